import {
  OperationTypeNode,
  findBreakingChanges,
  findDangerousChanges,
  isEnumType,
  type ASTNode,
  type GraphQLSchema,
} from "graphql";
import type { Finding } from "./finding.js";
import { dropDefaults, findInputChanges } from "./input-changes.js";

interface Element {
  readonly name: string;
  readonly astNode?: (ASTNode & { readonly name: ASTNode }) | null | undefined;
  readonly args?: readonly Element[];
  getFields?(): Record<string, Element>;
}

// graphql-js names the place of a change only in its description. The first that matches counts.
const PLACES = [
  /^(?<type>\w+)\.(?<member>\w+)(?: arg (?<arg>\w+))?/,
  /^(?<member>\w+) was (?:removed from|added to) (?:enum|union) type (?<type>\w+)/,
  / on (?:input type |directive )?(?<type>\w+)(?:\.(?<member>\w+))? was added/,
  / implemented by (?<type>\w+)/,
  /(?<arg>\w+) was removed from (?<type>\w+)\./,
  /^(?<type>\w+)/,
];

/** The breaking and dangerous changes since a file's schema, each at its line in that file. It uses up `before`. */
export function findChanges(file: string, before: GraphQLSchema, after: GraphQLSchema): Finding[] {
  const found =
    (kind: Finding["kind"]) =>
    ({ type, description }: { type: string; description: string }): Finding => {
      const isDirective = type.includes("DIRECTIVE");
      const line = lineOf(elementsNamedIn(description, before, isDirective));
      return { kind, file, line, message: description };
    };
  const roots = Object.values(OperationTypeNode).flatMap((operation): Finding[] => {
    const [old, now] = [before.getRootType(operation), after.getRootType(operation)];
    // One that is gone altogether is listed among the types.
    if (!old || old.name === now?.name || !after.getType(old.name)) return [];
    const message = `${old.name} is no longer the root type of a ${operation}.`;
    return [{ kind: "breaking", file, line: lineOf([old]), message }];
  });
  const inputs = findInputChanges(before, after).map(({ element, ...change }): Finding => ({
    ...change,
    file,
    line: lineOf([element]),
  }));
  dropDefaults(before);
  return [
    ...roots,
    ...inputs,
    ...findBreakingChanges(before, after)
      // A client can name such a scalar only for an argument, whose own change is listed.
      .filter(({ description }) => !description.startsWith("Standard scalar"))
      .map(found("breaking")),
    ...findDangerousChanges(before, after).map(found("dangerous")),
  ].sort((a, b) => a.line - b.line);
}

/** From the outermost to the innermost, as far as the schema has them. */
function elementsNamedIn(
  description: string,
  schema: GraphQLSchema,
  isDirective: boolean,
): (Element | null | undefined)[] {
  const place = PLACES.map((it) => it.exec(description)?.groups).find(Boolean);
  const { type = "", member = "", arg } = place ?? {};
  const owner: Element | null | undefined = isDirective
    ? schema.getDirective(type)
    : schema.getType(type);
  const inner = isEnumType(owner) ? owner.getValue(member) : owner?.getFields?.()[member];
  const holder: Element | null | undefined = inner ?? owner;
  return [owner, inner, holder?.args?.find(({ name }) => name === arg)];
}

/** The line of the name, since a definition starts with its description. */
function lineOf(elements: readonly (Element | null | undefined)[]): number {
  return elements.map((it) => it?.astNode?.name.loc?.startToken.line).findLast(Boolean) ?? 1;
}
