import { createHash } from "node:crypto";
import { valueFromASTUntyped, type GraphQLResolveInfo } from "graphql";
import {
  selectionOf,
  type Context,
  type DirectiveCall,
  type DirectiveUse,
  type Selection,
} from "resolvent";
import { userKey } from "./ids.js";
import { namesInput, valueAt, valuesAt } from "./paths.js";

/** The paths of a `key` that begin with `source`, without it. */
function pathsFrom(key: readonly string[] | undefined, source: string): string[][] {
  return (key ?? [])
    .map((part) => part.split("."))
    .flatMap(([first, ...rest]) => (first === source ? [rest] : []));
}

/** Refuses a `key` that names nothing. */
export function checkKey({
  args: { key },
  field,
}: DirectiveUse<{ key?: readonly string[] }>): void {
  const bad = key?.find((part) => !/^(parent|args|vars)(\.\w+)+$/.test(part));
  if (bad) throw new Error(`the key "${bad}" must be parent.x, args.x or vars.x.`);
  const unknown = pathsFrom(key, "args").find((path) => !namesInput(field!.args, path));
  if (unknown)
    throw new Error(`the key "args.${unknown.join(".")}" is no argument of "${field!.name}".`);
}

/** The properties of the parent that a `key` reads. */
export function parentProperties(key: readonly string[] | undefined): string[] {
  return pathsFrom(key, "parent").map(([property]) => property!);
}

/** What tells a parent from the others: the `parent.x` of the key, or its `id`, or its primary key. */
export function identityOf(
  coordinate: string,
  parent: unknown,
  key: readonly string[] | undefined,
  context: Partial<Context> | undefined,
): string {
  let paths = pathsFrom(key, "parent");
  const isNamed = paths.length > 0;
  if (!isNamed) {
    const entity = context?.manager?.dataSource.entityMetadatasMap.get(
      (parent as object | undefined)?.constructor ?? Object,
    );
    paths = entity?.primaryColumns.map(({ propertyPath }) => propertyPath.split(".")) ?? [];
    if (paths.length === 0) paths = [["id"]];
  }
  const parts = paths.map((path) => valuesAt(parent, path));
  const values = parts.flat();
  if (values.includes(undefined) || values.every((value) => value === null)) {
    throw new Error(
      `@cache on "${coordinate}" cannot tell its parents apart, because "${paths.map((it) => it.join(".")).join('", "')}" is not set. ${isNamed ? "" : 'Name what identifies them, as in key: ["parent.code"].'}`.trim(),
    );
  }
  return identityFrom(parts);
}

/** The number 7 and the id "7" are the same parent. */
export function identityFrom(parts: readonly unknown[][]): string {
  return digest(
    parts.map((values) =>
      values.map((it) => (typeof it === "number" || typeof it === "bigint" ? String(it) : it)),
    ),
  );
}

/** Everything but the field and the parent that a cached value depends on. */
export function variantOf(
  call: DirectiveCall<{ key?: readonly string[]; shared?: boolean }>,
): string {
  const { args, context, info, directive } = call;
  const { key, shared } = directive.args;
  const user = shared ? undefined : (context as Partial<Context> | undefined)?.user;
  const argPaths = pathsFrom(key, "args");
  return digest([
    user ? userKey("@cache", user) : null,
    argPaths.length > 0 ? argPaths.map((path) => valueAt(args, path)) : args,
    pathsFrom(key, "vars").map((path) => valueAt(info.variableValues, path)),
    directivesInQuery(info),
    info.parentType.getFields()[info.fieldName]?.extensions.readsSelection
      ? outline(selectionOf(info))
      : null,
  ]);
}

function outline({ fields }: Selection): unknown[] {
  return fields.map((it) => [
    it.parentType.name,
    it.name,
    it.alias,
    it.args,
    outline(it.selection),
  ]);
}

// Their `around` hooks run inside the cache, and so shape what it holds.
function directivesInQuery({ fieldNodes, variableValues }: GraphQLResolveInfo): unknown[] {
  return fieldNodes
    .flatMap((node) => node.directives ?? [])
    .filter(({ name }) => name.value !== "skip" && name.value !== "include")
    .map((node) => [
      node.name.value,
      node.arguments?.map((it) => [it.name.value, valueFromASTUntyped(it.value, variableValues)]),
    ]);
}

/** A short text that is equal for equal values. */
export function digest(value: unknown): string {
  return createHash("sha256").update(JSON.stringify(value, canonical)).digest("base64url");
}

/** Keeps apart what JSON would confuse, and makes the order of keys irrelevant. */
function canonical(_key: string, value: unknown): unknown {
  if (value === undefined || typeof value === "bigint" || value instanceof RegExp)
    return { [typeof value]: String(value) };
  if (value instanceof Map || value instanceof Set) return [...value];
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  const entries = Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1));
  if (entries.length === 0 && value.constructor !== undefined && value.constructor !== Object) {
    throw new Error(
      `@cache cannot make a key of a ${value.constructor.name}. Choose its parts with "key".`,
    );
  }
  return Object.fromEntries(entries.map(([name, item]) => [`.${name}`, item]));
}
