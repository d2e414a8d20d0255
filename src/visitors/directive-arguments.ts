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
  const unknown = findUnknownName(definition.args, node.arguments ?? []);
  if (unknown) return `"@${definition.name}" has no argument ${unknown}`;
  try {
    return getArgumentValues(definition, node);
  } catch (error) {
    return `${print(node)} is not valid. ${(error as Error).message}`;
  }
}

// Coercion drops names that it does not know, which would hide a typing mistake.
function findUnknownName(
  known: readonly { name: string; type: GraphQLInputType }[],
  written: readonly { name: { value: string }; value: ConstValueNode }[],
): string | undefined {
  for (const { name, value } of written) {
    const type = getNamedType(known.find((it) => it.name === name.value)?.type);
    if (!type) {
      const names = known.map((it) => it.name);
      return `"${name.value}".${didYouMean(name.value, names)}`;
    }
    if (!isInputObjectType(type)) continue;
    for (const item of value.kind === Kind.LIST ? value.values : [value]) {
      const inner = item.kind === Kind.OBJECT ? item.fields : [];
      const unknown = findUnknownName(Object.values(type.getFields()), inner);
      if (unknown) return unknown;
    }
  }
  return undefined;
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
