import { isDeepStrictEqual } from "node:util";
import {
  astFromValue,
  isInputObjectType,
  isInterfaceType,
  isListType,
  isNonNullType,
  isObjectType,
  isScalarType,
  valueFromASTUntyped,
  type GraphQLArgument,
  type GraphQLInputType,
  type GraphQLNamedType,
  type GraphQLSchema,
} from "graphql";
import type { Finding } from "./finding.js";

/** A change to something of the earlier schema. */
export interface InputChange extends Pick<Finding, "kind" | "message"> {
  readonly element: GraphQLArgument | GraphQLNamedType;
}

interface Input {
  readonly element: GraphQLArgument;
  readonly owner: "field" | "input" | "directive";
}

/** The changes to what a client may send that graphql-js misses, or takes for merely dangerous. */
export function findInputChanges(before: GraphQLSchema, after: GraphQLSchema): InputChange[] {
  const inputs = inputsOf(after);
  return [
    ...Object.values(before.getTypeMap()).flatMap((it) => typeChange(it, after.getType(it.name))),
    ...[...inputsOf(before)].flatMap(([label, old]) => {
      const now = inputs.get(label);
      return now ? inputChange(label, old, now.element) : [];
    }),
  ];
}

/** Takes a schema's defaults away, for graphql-js throws where it compares those of a custom scalar. */
export function dropDefaults(schema: GraphQLSchema): void {
  // The built-in ones, which no file has defined, belong to all schemas.
  for (const { element } of inputsOf(schema).values())
    if (element.astNode) element.defaultValue = undefined;
}

function typeChange(element: GraphQLNamedType, now: unknown): InputChange | [] {
  if (isInputObjectType(element) && isInputObjectType(now) && now.isOneOf && !element.isOneOf)
    return { kind: "breaking", element, message: `@oneOf was added to ${element.name}.` };
  const url = isScalarType(element) && element.specifiedByURL;
  return url && isScalarType(now) && now.specifiedByURL && now.specifiedByURL !== url
    ? { kind: "dangerous", element, message: `${element.name} has changed its @specifiedBy.` }
    : [];
}

function inputChange(label: string, old: Input, now: GraphQLArgument): InputChange | [] {
  const { element, owner } = old;
  const change = (kind: Finding["kind"], what: string): InputChange => ({
    ...{ kind, element },
    message: `${label} ${what}.`,
  });
  if (!accepts(now.type, element.type)) {
    return owner === "directive"
      ? change("breaking", `has changed type from ${String(element.type)} to ${String(now.type)}`)
      : [];
  }
  if (element.defaultValue === undefined) return [];
  if (now.defaultValue === undefined && isNonNullType(now.type))
    return change("breaking", "defaultValue was removed, so it is now required");
  if (now.defaultValue === undefined) return change("dangerous", "defaultValue was removed");
  const values = [element, now].map(defaultOf);
  if (isDeepStrictEqual(values[0], values[1])) return [];
  const [from, to] = values.map((it) => JSON.stringify(it));
  return change("dangerous", `has changed defaultValue from ${from} to ${to}`);
}

/** Every argument and input field, by the name that graphql-js gives it in a change. */
function inputsOf(schema: GraphQLSchema): Map<string, Input> {
  const inputs = new Map<string, Input>();
  const add = (prefix: string, owner: Input["owner"], all: readonly GraphQLArgument[]): void =>
    all.forEach((element) => inputs.set(prefix + element.name, { element, owner }));
  for (const { name, args } of schema.getDirectives()) add(`@${name} arg `, "directive", args);
  for (const type of Object.values(schema.getTypeMap())) {
    if (isInputObjectType(type)) add(`${type.name}.`, "input", Object.values(type.getFields()));
    if (!isObjectType(type) && !isInterfaceType(type)) continue;
    for (const { name, args } of Object.values(type.getFields()))
      add(`${type.name}.${name} arg `, "field", args);
  }
  return inputs;
}

/** Whether a variable of the old type may stand where the new one is expected. */
function accepts(now: GraphQLInputType, old: GraphQLInputType): boolean {
  if (isNonNullType(old)) return accepts(isNonNullType(now) ? now.ofType : now, old.ofType);
  if (isListType(old)) return isListType(now) && accepts(now.ofType, old.ofType);
  return String(now) === old.name;
}

/** As a client would write it, since the app holds an enum's or a scalar's inner value. */
function defaultOf({ defaultValue, type }: GraphQLArgument): unknown {
  let value = defaultValue;
  try {
    const node = astFromValue(defaultValue, type);
    if (node) value = valueFromASTUntyped(node);
  } catch {
    // A custom scalar's object has no literal, and is compared as it is.
  }
  return value === undefined ? value : JSON.parse(JSON.stringify(value));
}
