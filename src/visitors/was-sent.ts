import { Kind, valueFromASTUntyped, type GraphQLResolveInfo, type ValueNode } from "graphql";
import { variablesAsSent } from "../execution/operation.js";

/** A place among a field's arguments. */
export type InputPath = readonly (string | number)[];

/** A place as messages show it, such as `inputs[37].lines[2].cents`. */
export function printPath(path: InputPath): string {
  return path
    .map((key) => (typeof key === "number" ? `[${key}]` : `.${key}`))
    .join("")
    .slice(1);
}

/**
 * Whether the client wrote the value at `path`, rather than leaving it to the schema's default. Other
 * executors do not tell what a variable held before its defaults; inside one, the answer is `ifUnknown`.
 */
export function wasSent(info: GraphQLResolveInfo, path: InputPath, ifUnknown = false): boolean {
  let node = info.fieldNodes[0]?.arguments?.find(({ name }) => name.value === path[0])?.value;
  for (let depth = 1; node; depth++) {
    if (node.kind === Kind.VARIABLE)
      return variableHolds(info, node.name.value, path.slice(depth)) ?? ifUnknown;
    if (depth === path.length) return true;
    node = childOf(node, path[depth]!);
  }
  return false;
}

// In both walks, a single value may stand for a list of one.
function childOf(node: ValueNode, key: string | number): ValueNode | undefined {
  if (typeof key === "number") return node.kind === Kind.LIST ? node.values[key] : node;
  if (node.kind !== Kind.OBJECT) return undefined;
  return node.fields.find(({ name }) => name.value === key)?.value;
}

function variableHolds(
  info: GraphQLResolveInfo,
  name: string,
  path: InputPath,
): boolean | undefined {
  if (path.length === 0) return Object.hasOwn(info.variableValues, name);
  const sent = variablesAsSent(info.variableValues);
  if (!sent) return undefined;
  const fallback = info.operation.variableDefinitions?.find(
    ({ variable }) => variable.name.value === name,
  )?.defaultValue;
  let value = Object.hasOwn(sent, name) ? sent[name] : fallback && valueFromASTUntyped(fallback);
  for (const key of path) {
    if (typeof key === "number" && !Array.isArray(value)) continue;
    value = (value as Record<string | number, unknown> | null | undefined)?.[key];
  }
  return value !== undefined;
}
