import { checkOptionNames } from "../core/problems.js";
import { decoratorOf, type DirectiveDecorator } from "../visitors/directive-decorator.js";

/** The options of `@Link`. */
export interface LinkOptions {
  /** The directives, as `"@name"`, and the types that the schema uses without a prefix. */
  import?: readonly (string | { name: string; as?: string })[];
  /** The prefix of all the others. */
  as?: string;
}

/** `@key`: the fields that identify an object across subgraphs. A type may have several. */
export function Key(fields: string, options: { resolvable?: boolean } = {}): DirectiveDecorator {
  return withText("key", "fields", fields, options, ["resolvable"]);
}

/** `@requires`: the `@External` fields that the gateway puts on the parent for this field. */
export function Requires(fields: string): DirectiveDecorator {
  return withText("requires", "fields", fields);
}

/** `@provides`: the `@External` fields of this field's value that this subgraph can give here. */
export function Provides(fields: string): DirectiveDecorator {
  return withText("provides", "fields", fields);
}

/** `@override`: takes a field over from another subgraph, for all requests or those of a `label`. */
export function Override(from: string, options: { label?: string } = {}): DirectiveDecorator {
  return withText("override", "from", from, options, ["label"]);
}

/** `@tag`: a name for tools that read the supergraph. */
export function Tag(name: string): DirectiveDecorator {
  return withText("tag", "name", name);
}

/** `@link`, on a class in `resolvers`: a specification that the schema takes directives from. */
export function Link(url: string, options: LinkOptions = {}): DirectiveDecorator {
  return withText("link", "url", url, options, ["import", "as"]);
}

/** `@composeDirective`, on a class in `resolvers`: keeps a linked directive in the supergraph. */
export function ComposeDirective(name: `@${string}`): DirectiveDecorator {
  return withText("composeDirective", "name", name);
}

/** `@external`: another subgraph resolves this field. */
export const External: () => DirectiveDecorator = decoratorOf("external");

/** `@shareable`: other subgraphs may resolve this field too, or each field of this type. */
export const Shareable: () => DirectiveDecorator = decoratorOf("shareable");

/** `@inaccessible`: the gateway hides this from its clients. The subgraph itself still serves it. */
export const Inaccessible: () => DirectiveDecorator = decoratorOf("inaccessible");

/** `@interfaceObject`: this object type adds its fields to an interface of another subgraph. */
export const InterfaceObject: () => DirectiveDecorator = decoratorOf("interfaceObject");

/** `@extends`: another subgraph defines this type. */
export const Extends: () => DirectiveDecorator = decoratorOf("extends");

function withText(
  name: string,
  argument: string,
  text: unknown,
  options: object = {},
  known: readonly string[] = [],
): DirectiveDecorator {
  if (typeof text !== "string")
    throw new Error(`The decorator of "@${name}" must be called with its "${argument}" as text.`);
  checkOptionNames(`The decorator of "@${name}"`, options, known);
  return decoratorOf(name)({ [argument]: text, ...options });
}
