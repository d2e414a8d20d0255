import { Kind, OperationTypeNode, type GraphQLResolveInfo } from "graphql";
import type { Context } from "../../core/context.js";
import { DELEGATION, type DelegatedInfo, type Delegation } from "../../visitors/delegation.js";
import { inPlace, locate } from "./input-errors.js";
import type { Item } from "./item.js";
import type { Operation } from "./operation.js";

const NEVER = (): boolean => false;
const CALL: Delegation["call"] = (method, instance, values) => method.apply(instance, values);

/** The mutation field that is running for each context, where it may call others without its `info`. */
const running = new WeakMap<object, GraphQLResolveInfo>();

/** Lets the operations that a field's method calls know of its request. */
export function noteRunning(context: unknown, info: GraphQLResolveInfo): void {
  if (typeof context === "object" && context !== null) running.set(context, info);
}

/**
 * Sends an item through a single write's field, as a client would: its guards, middlewares, hooks and
 * rules run, and then its method. `call` may step in just before that. As any resolver, it may give an Error.
 */
export function callOperation(
  context: Context,
  operation: Operation,
  item: Item,
  call: Delegation["call"] = CALL,
): unknown {
  const { shape } = operation;
  const delegation: Delegation = {
    call,
    leaves: item.leaves ?? NEVER,
    wasSent: item.wasSent ?? ((_, ifUnknown) => ifUnknown),
    locate: (error, path) => (item.placement ? locate(error, shape, inPlace(shape), path) : error),
  };
  const info = { ...infoFor(context, operation, item.info) };
  info[DELEGATION] = delegation;
  const field = servedField(operation, info);
  const args: Record<string, unknown> = {};
  for (const { name, defaultValue } of field.args) {
    const value =
      name === "id" ? (item.id ?? defaultValue) : name === "input" ? item.input : defaultValue;
    if (value !== undefined) args[name] = value;
  }
  return field.resolve!(info.rootValue, args, context, info);
}

/** A library may serve a copy of the schema, with guards of its own around the field. */
function servedField(
  { field }: Operation,
  info: GraphQLResolveInfo | undefined,
): Operation["field"] {
  return info?.schema.getMutationType()?.getFields()[field.name] ?? field;
}

/** The same, for an item that is yet to be sent. */
export function fieldOf(context: Context, operation: Operation, item: Item): Operation["field"] {
  return servedField(operation, item.info ?? running.get(context));
}

/** The field's hooks should find themselves on the field that they were written for. */
export function infoFor(
  context: Context,
  operation: Operation,
  selecting: GraphQLResolveInfo | undefined,
): DelegatedInfo {
  const { field } = operation;
  if (selecting?.fieldName === field.name && DELEGATION in selecting)
    return selecting as DelegatedInfo;
  const name = { kind: Kind.NAME, value: field.name } as const;
  return {
    ...(selecting ?? running.get(context) ?? outsideRequests(operation)),
    [DELEGATION]: undefined,
    fieldName: field.name,
    returnType: field.type,
    fieldNodes: (selecting?.fieldNodes ?? [undefined]).map(
      (it) => ({ kind: Kind.FIELD, name, selectionSet: it?.selectionSet }) as const,
    ),
  };
}

/** For a method that the application calls by itself. */
function outsideRequests({
  schema,
  field,
}: Operation): Omit<GraphQLResolveInfo, "fieldName" | "returnType" | "fieldNodes"> {
  const parentType = schema.getMutationType()!;
  return {
    schema,
    parentType,
    path: { prev: undefined, key: field.name, typename: parentType.name },
    operation: {
      kind: Kind.OPERATION_DEFINITION,
      operation: OperationTypeNode.MUTATION,
      selectionSet: { kind: Kind.SELECTION_SET, selections: [] },
    },
    fragments: {},
    rootValue: undefined,
    variableValues: {},
  };
}
