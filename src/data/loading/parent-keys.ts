import type { Access } from "../access.js";
import { identityOf } from "../query/keys.js";
import { linkThroughParent, relationLink, type Link } from "../query/links.js";
import { isWhole, type Column, type Relation } from "../sql/column-kind.js";
import type { Dialect, Key } from "../sql/dialect.js";
import { MISFIT, fitted, toStored } from "../sql/stored-values.js";
import { RememberedRow } from "./remembered-row.js";

/** Collects keys, each once, and remembers which slot of the answer asked for which. */
export class KeyBatch {
  readonly keys: Key[] = [];
  private readonly positions = new Map<unknown, number>();
  private readonly slots: number[] = [];
  private readonly asked: number[] = [];

  /** A key that holds NULL, or a value of the wrong form, matches nothing and is left out. */
  add(slot: number, key: Key): void {
    for (const part of key) if (part === null || part === MISFIT) return;
    const identity = identityOf(key);
    let position = this.positions.get(identity);
    if (position === undefined) this.positions.set(identity, (position = this.keys.push(key) - 1));
    this.slots.push(slot);
    this.asked.push(position);
  }

  /** Loads one value for each key, and gives it to every slot that asked. */
  async fill<T>(values: T[], load: (keys: readonly Key[]) => Promise<T[]>): Promise<void> {
    if (this.keys.length === 0) return;
    const loaded = await load(this.keys);
    this.slots.forEach((slot, at) => (values[slot] = loaded[this.asked[at]!]!));
  }
}

/** What following a relation gives. */
export interface Follower<T> {
  load(link: Link, keys: readonly Key[]): Promise<T[]>;
  /** For a parent whose key matches nothing. */
  readonly none: T;
  /** For a parent that has no key at all. */
  keyless(parent: object): T | Error;
}

/** Follows a relation from many parents, whether or not they hold its join columns. */
export async function follow<T>(
  { dialect }: Access,
  relation: Relation,
  parents: readonly object[],
  follower: Follower<T>,
): Promise<(T | Error)[]> {
  const values = new Array<T | Error>(parents.length).fill(follower.none);
  const direct = { link: relationLink(relation), batch: new KeyBatch() };
  let indirect: typeof direct | undefined;
  parents.forEach((parent, slot) => {
    let key = keyOf(dialect, direct.link, parent, relation);
    if (key) return direct.batch.add(slot, key);
    indirect ??= { link: linkThroughParent(relation), batch: new KeyBatch() };
    key = keyOf(dialect, indirect.link, parent, undefined);
    if (key?.length) indirect.batch.add(slot, key);
    else values[slot] = follower.keyless(parent);
  });
  for (const { link, batch } of indirect ? [direct, indirect] : [direct]) {
    await batch.fill(values, (keys) => follower.load(link, keys));
  }
  return values;
}

function keyOf(
  dialect: Dialect,
  link: Link,
  parent: object,
  relation: Relation | undefined,
): Key | undefined {
  const key = new Array<unknown>(link.sources.length);
  for (let at = 0; at < key.length; at++) {
    const stored = storedValue(dialect, parent, link.sources[at]!, relation);
    if (stored === undefined) return undefined;
    key[at] = carried(dialect, stored, link.sources[at]!, link.columns[at]!);
  }
  return key;
}

/** A value of one column for another, which may have neither its padding nor its decimal places. */
export function carried(dialect: Dialect, stored: unknown, from: Column, to: Column): unknown {
  if (typeof stored !== "string") return stored === MISFIT ? stored : fitted(dialect, to, stored);
  return fitted(
    dialect,
    to,
    isWhole(to) ? stored.replace(/\.0+$/, "") : dialect.unpadded(from, stored),
  );
}

/** The stored value of a parent's column, or undefined when the parent does not tell. */
function storedValue(
  dialect: Dialect,
  parent: object,
  column: Column,
  relation: Relation | undefined,
): unknown {
  const remembered = RememberedRow.stored(parent, column);
  if (remembered !== undefined) return remembered;
  const { referencedColumn } = column;
  const owner = referencedColumn && relation?.joinColumns.includes(column) ? relation : undefined;
  const attached: unknown = owner?.getEntityValue(parent);
  if (typeof attached === "object" && attached !== null) {
    const value: unknown = referencedColumn!.getEntityValue(attached);
    if (value !== undefined) return toStored(dialect, referencedColumn!, value);
  }
  // A join column without a property is read through its relation, which may be a lazy getter.
  if (column.isVirtual) return undefined;
  const value = propertyOf(parent, column);
  // A relation set to null beside a key that is not: only the database knows which of them holds.
  if (value === undefined || (attached === null && value !== null)) return undefined;
  return value === null ? null : toStored(dialect, column, value);
}

/** What an entity holds under a column's own path, whatever its relations hold. */
export function propertyOf(instance: unknown, { propertyPath }: Column): unknown {
  if (!propertyPath.includes("."))
    return (instance as Record<string, unknown> | undefined)?.[propertyPath];
  let value = instance;
  for (const name of propertyPath.split("."))
    value = (value as Record<string, unknown> | undefined)?.[name];
  return value;
}
