import {
  Kind,
  getArgumentValues,
  getNamedType,
  isEnumType,
  isInputObjectType,
  print,
  valueFromASTUntyped,
  type ConstDirectiveNode,
  type ConstValueNode,
  type GraphQLDirective,
  type GraphQLInputType,
} from "graphql";
import { didYouMean } from "../core/problems.js";

/** Ends the text of a directive whose arguments were printed from JavaScript values. */
export const FROM_VALUES = "# from values";

/** The arguments of a directive, or a sentence on what is wrong with them. */
export function coerceArguments(
  definition: GraphQLDirective,
  node: ConstDirectiveNode,
): Record<string, unknown> | string {
  const problem = findBadName(definition.args, node.arguments ?? []);
  if (problem) return `"@${definition.name}" ${problem}`;
  try {
    return getArgumentValues(definition, node);
  } catch (error) {
    return `${print(node)} is not valid. ${(error as Error).message}`;
  }
}

// Coercion drops a name that it does not know or meets twice, which would hide a typing mistake.
function findBadName(
  known: readonly { name: string; type: GraphQLInputType }[],
  written: readonly { name: { value: string }; value: ConstValueNode }[],
): string | undefined {
  const seen = new Set<string>();
  for (const { name, value } of written) {
    if (seen.has(name.value)) return `has "${name.value}" twice.`;
    seen.add(name.value);
    const type = getNamedType(known.find((it) => it.name === name.value)?.type);
    if (!type) {
      const names = known.map((it) => it.name);
      return `has no argument "${name.value}".${didYouMean(name.value, names)}`;
    }
    if (!isInputObjectType(type)) continue;
    for (const item of itemsOf(value)) {
      const inner = item.kind === Kind.OBJECT ? item.fields : [];
      const problem = findBadName(Object.values(type.getFields()), inner);
      if (problem) return problem;
    }
  }
  return undefined;
}

function itemsOf(value: ConstValueNode): ConstValueNode[] {
  return value.kind === Kind.LIST ? value.values.flatMap(itemsOf) : [value];
}

/** Rewrites, in place, the strings and numbers that stand for an enum's values or their names. */
export function nameEnumValues(
  known: readonly { name: string; type: GraphQLInputType }[],
  written: readonly { name: { value: string }; value: ConstValueNode }[],
): void {
  const rewrite = (node: ConstValueNode, declared: GraphQLInputType | undefined): void => {
    const type = getNamedType(declared);
    if (node.kind === Kind.LIST) node.values.forEach((item) => rewrite(item, declared));
    else if (node.kind === Kind.OBJECT) {
      if (isInputObjectType(type)) nameEnumValues(Object.values(type.getFields()), node.fields);
    } else if (isEnumType(type) && node.kind !== Kind.ENUM && node.kind !== Kind.NULL) {
      const given = valueFromASTUntyped(node);
      const member =
        type.getValues().find(({ value }) => value === given) ?? type.getValue(String(given));
      if (member) Object.assign(node, { kind: Kind.ENUM, value: member.name });
    }
  };
  for (const { name, value } of written)
    rewrite(value, known.find((it) => it.name === name.value)?.type);
}
