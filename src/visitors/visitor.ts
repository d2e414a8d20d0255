import {
  Kind,
  parse,
  type DirectiveDefinitionNode,
  type DocumentNode,
  type TypeDefinitionNode,
} from "graphql";
import { lineageOf, type Class } from "../core/classes.js";

/** What a visitor's SDL declares. */
export interface VisitorDefinition {
  readonly directive: DirectiveDefinitionNode;
  readonly types: readonly TypeDefinitionNode[];
}

const INPUT_KINDS: readonly Kind[] = [
  Kind.ENUM_TYPE_DEFINITION,
  Kind.INPUT_OBJECT_TYPE_DEFINITION,
  Kind.SCALAR_TYPE_DEFINITION,
];

const definitions = new WeakMap<Class, VisitorDefinition>();

/**
 * Makes a class the visitor of the directive that `sdl` declares. The SDL may also declare the enums,
 * inputs and scalars that its arguments need, or name those of the app.
 */
export function Visitor(sdl: string): (target: Class) => void {
  return (target) => {
    let document: DocumentNode;
    try {
      document = parse(sdl);
    } catch (cause) {
      const { message } = cause as Error;
      throw new Error(`The @Visitor SDL of ${target.name} does not parse. ${message}`, { cause });
    }
    const [directive, ...others] = document.definitions.filter(
      (node) => !INPUT_KINDS.includes(node.kind),
    );
    if (directive?.kind !== Kind.DIRECTIVE_DEFINITION || others.length > 0) {
      throw new Error(
        `The @Visitor SDL of ${target.name} must declare one directive, and beside it only enums, inputs and scalars.`,
      );
    }
    const types = document.definitions.filter((node) => node !== directive);
    definitions.set(target, { directive, types: types as TypeDefinitionNode[] });
  };
}

/** The definition of a visitor class: its own, or else that of its nearest base class. */
export function visitorDefinition(target: Class): VisitorDefinition | undefined {
  return lineageOf(target)
    .map((ancestor) => definitions.get(ancestor))
    .findLast((definition) => definition);
}
