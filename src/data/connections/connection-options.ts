import { lineageOf, type Class } from "../../core/classes.js";
import { checkOptionNames } from "../../core/problems.js";

/** What connections offer beyond filters and orders by their own columns. Each is off by default. */
export interface ConnectionOptions {
  /** Filters through relations and on PostgreSQL's arrays, and orders by related columns and counts. */
  relations?: boolean | undefined;
  /** The argument `offset`, for numbered pages. */
  offset?: boolean | undefined;
  /** The fields `aggregate` and `groups`. */
  aggregates?: boolean | undefined;
}

/** The properties that clients may filter and sort an entity by. An empty list removes the argument. */
export interface ConnectionColumnsOptions extends ConnectionOptions {
  /** The only properties that clients may filter by. */
  filter?: readonly string[];
  /** The only properties that clients may sort by. */
  orderBy?: readonly string[];
  /** The only properties that clients may aggregate and group by, among those of the filter. */
  aggregateBy?: readonly string[];
}

const FEATURES = ["relations", "offset", "aggregates"] as const;

const declared = new WeakMap<Class, ConnectionColumnsOptions>();

/**
 * Narrows the filter and the sort orders of an entity's connections, which otherwise cover all its
 * exposed, unguarded columns. Name an embedded column by its path, as in `"address.city"`. Its other
 * keys replace the app's `connections` option for this entity.
 */
export function ConnectionColumns(options: ConnectionColumnsOptions): (target: Class) => void {
  checkConnectionOptions("@ConnectionColumns", options, ["filter", "orderBy", "aggregateBy"]);
  return (target) => void declared.set(target, options);
}

/** Refuses an unknown key, and a switch such as the text "false". */
export function checkConnectionOptions(
  owner: string,
  options: ConnectionOptions,
  others: readonly string[] = [],
): void {
  checkOptionNames(owner, options, [...others, ...FEATURES]);
  const odd = FEATURES.find((it) => !["boolean", "undefined"].includes(typeof options[it]));
  if (odd) throw new Error(`The "${odd}" of ${owner} must be true or false.`);
}

/** What the nearest `@ConnectionColumns` of a class's lineage that has a key says of it. */
export function declaredFor<Key extends keyof ConnectionColumnsOptions>(
  target: Class,
  key: Key,
): ConnectionColumnsOptions[Key] {
  return lineageOf(target)
    .map((ancestor) => declared.get(ancestor)?.[key])
    .findLast((it) => it !== undefined);
}
