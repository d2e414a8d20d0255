import {
  Kind,
  buildSchema,
  isSpecifiedDirective,
  parse,
  valueFromASTUntyped,
  type ConstDirectiveNode,
  type GraphQLDirective,
  type GraphQLField,
  type ScalarTypeDefinitionNode,
} from "graphql";
import type { Problems } from "../core/problems.js";
import { writtenOn, type Element } from "../schema/binding/schema-directives.js";
import type { Blueprint } from "../schema/blueprint.js";

const FEDERATION = "https://specs.apollo.dev/federation/";
// The first that has all that the decorators can write.
const DEFAULT_MINOR = 7;
const ANYWHERE =
  "FIELD_DEFINITION | OBJECT | INTERFACE | UNION | ARGUMENT_DEFINITION | SCALAR | ENUM | ENUM_VALUE | INPUT_OBJECT | INPUT_FIELD_DEFINITION";

/** What follows each directive's name in its definition, in version 2.`minor`. */
function signatures(minor: number, fieldSet: string): Record<string, string> {
  return {
    key: `(fields: ${fieldSet}!, resolvable: Boolean = true) repeatable on OBJECT | INTERFACE`,
    requires: `(fields: ${fieldSet}!) on FIELD_DEFINITION`,
    provides: `(fields: ${fieldSet}!) on FIELD_DEFINITION`,
    external: "on OBJECT | FIELD_DEFINITION",
    shareable: `${minor >= 2 ? "repeatable" : ""} on OBJECT | FIELD_DEFINITION`,
    extends: "on OBJECT | INTERFACE",
    override: `(from: String! ${minor >= 7 ? "label: String" : ""}) on FIELD_DEFINITION`,
    tag: `(name: String!) repeatable on ${ANYWHERE}`,
    inaccessible: `on ${ANYWHERE}`,
    ...(minor >= 1 && { composeDirective: "(name: String!) repeatable on SCHEMA" }),
    ...(minor >= 3 && { interfaceObject: "on OBJECT" }),
  };
}

const LINK = `
  directive @link(url: String, as: String, for: link__Purpose, import: [link__Import]) repeatable on SCHEMA
  scalar link__Import
  enum link__Purpose { SECURITY EXECUTION }`;

/** Federation's directives, in the version and under the names that a schema's `@link` gives them. */
export class Specification {
  readonly directives: readonly GraphQLDirective[];
  /** The `@link` to add to a schema that has none of its own to Federation. */
  readonly defaultLink: ConstDirectiveNode | undefined;
  private readonly imports = new Map<string, string>();
  private readonly prefix: string;

  constructor(onSchema: readonly ConstDirectiveNode[], problems: Problems) {
    const [own, other] = onSchema.filter(
      (it) => it.name.value === "link" && String(argumentsOf(it).url).startsWith(FEDERATION),
    );
    if (other) problems.add("The schema has more than one @link to Federation. Keep one.");
    const all = Object.keys(signatures(DEFAULT_MINOR, "")).map((name) => `@${name}`);
    const link =
      own ??
      directiveNode(
        `@link(url: "${FEDERATION}v2.${DEFAULT_MINOR}", import: ${JSON.stringify(all)})`,
      );
    this.defaultLink = own ? undefined : link;

    const { url, as = "federation", import: imported } = argumentsOf(link);
    const minor = /^v2\.(\d+)$/.exec(String(url).slice(FEDERATION.length))?.[1];
    if (!minor) problems.add(`@link names ${String(url)}, which is no version of Federation 2.`);
    this.prefix = String(as);
    for (const item of [imported ?? []].flat() as (string | { name?: string; as?: string })[]) {
      const [name, local] = typeof item === "string" ? [item] : [item?.name, item?.as];
      this.imports.set(String(name).replace("@", ""), String(local ?? name).replace("@", ""));
    }
    this.directives = this.define(Number(minor ?? DEFAULT_MINOR), problems);
  }

  /** What the schema calls one of Federation's directives or types. */
  nameOf(name: string): string {
    return this.imports.get(name) ?? `${this.prefix}__${name}`;
  }

  /** The uses of one of Federation's directives on an element. */
  on(element: Element, name: string): ConstDirectiveNode[] {
    return writtenOn(element).filter((it) => this.is(it, name));
  }

  /** The same with those of its decorators and classes, which a method set's SDL has not written. */
  onField(
    { sources }: Blueprint,
    field: GraphQLField<unknown, unknown>,
    name: string,
  ): ConstDirectiveNode[] {
    const { classDirectives = [], directives = [] } = sources.get(field)?.decorations ?? {};
    const decorated = [...classDirectives, ...directives].filter((it) => this.is(it, name));
    return [...new Set([...this.on(field, name), ...decorated])];
  }

  is(node: ConstDirectiveNode, name: string): boolean {
    return node.name.value === this.nameOf(name);
  }

  /** A use of a directive that has no arguments. */
  node(name: string): ConstDirectiveNode {
    return directiveNode(`@${this.nameOf(name)}`);
  }

  private define(minor: number, problems: Problems): GraphQLDirective[] {
    const fieldSet = this.nameOf("FieldSet");
    const definitions = Object.entries(signatures(minor, fieldSet)).map(
      ([name, signature]) => `directive @${this.nameOf(name)} ${signature}`,
    );
    try {
      const schema = buildSchema([LINK, `scalar ${fieldSet}`, ...definitions].join("\n"));
      // Connections read the mark, and leave such a field out of all that they generate.
      schema.getDirective(this.nameOf("inaccessible"))!.extensions = { resolventHides: true };
      return schema.getDirectives().filter((it) => !isSpecifiedDirective(it));
    } catch (error) {
      problems.add(
        `The names in the @link to Federation are not valid. ${(error as Error).message}`,
      );
      problems.throwIfAny();
      return [];
    }
  }
}

/** A directive's arguments as they are written. */
export function argumentsOf(node: ConstDirectiveNode): Record<string, unknown> {
  return Object.fromEntries(
    (node.arguments ?? []).map(({ name, value }) => [name.value, valueFromASTUntyped(value)]),
  );
}

/** Writes further directives on a type, as an extension of it would. */
export function addDirectives(type: Element, directives: readonly ConstDirectiveNode[]): void {
  if (directives.length === 0) return;
  const name = { kind: Kind.NAME, value: (type as { name: string }).name };
  const extension = { kind: Kind.OBJECT_TYPE_EXTENSION, name, directives };
  Object.assign(type, { extensionASTNodes: [...(type.extensionASTNodes ?? []), extension] });
}

function directiveNode(text: string): ConstDirectiveNode {
  const [holder] = parse(`scalar S ${text}`, { noLocation: true }).definitions;
  return (holder as ScalarTypeDefinitionNode).directives![0]!;
}
