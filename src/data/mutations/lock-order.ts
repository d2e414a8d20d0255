import type { EntityMetadata } from "typeorm";
import type { Access } from "../access.js";
import { parseId } from "../ids.js";
import { KeyBatch } from "../loading/parent-keys.js";
import { keysOnly } from "../loading/projection.js";
import { readLinked } from "../loading/read-rows.js";
import { RowReader } from "../loading/row-reader.js";
import { isLocal } from "../query/condition.js";
import { identityOf } from "../query/keys.js";
import { directLink, linkThroughParent } from "../query/links.js";
import { unscoped } from "../query/source.js";
import type { Relation } from "../sql/column-kind.js";
import type { Key } from "../sql/dialect.js";
import { treeOf } from "../writing/trees/tree-of.js";
import type { Held } from "./item.js";
import { itemsIn, type Nesting, type Operation } from "./operation.js";
import { COUNTED, toMembers } from "./stored-members.js";
import { heldBy, rankOf } from "./table-order.js";

/** A row that a mutation names, with what it sends for it. */
interface Named {
  readonly id: unknown;
  readonly input?: object | undefined;
}

/** What a mutation may lock from some rows on. */
export interface Reach {
  readonly entity: EntityMetadata;
  readonly nesting: Nesting | undefined;
  readonly named: readonly Named[];
  /** Whether the inputs have the client's names, or their properties. */
  readonly by: "name" | "property";
  /** The operation whose guards are yet to run for those rows. */
  readonly guarded?: Operation | undefined;
}

/** A relation to rows that may be locked, from `owners`, or else from all the rows of the step before. */
interface Step {
  readonly relation: Relation;
  readonly owners?: readonly Named[] | undefined;
  readonly next: readonly Step[];
}

interface Found {
  readonly entity: EntityMetadata;
  readonly keys: readonly Key[];
}

/** Locks all the rows that a mutation may change before it changes any: by table, and then by key. */
export async function lockInOrder(access: Access, reach: Reach): Promise<Held> {
  const { database, dialect, transaction } = access;
  if (dialect.name === "sqlite") return { isFresh: true };
  const { entity, named, guarded } = reach;
  const rank = (it: EntityMetadata): number => rankOf(database, it);
  const steps = [...stepsOf(reach), ...heldBy(guarded).flatMap(along)];
  const own = { entity, keys: keysOf(access, entity, named) };
  // Where the order allows it, the lock comes before the first read, which fixes MariaDB's snapshot.
  const comesLater = ({ relation, next }: Step): boolean =>
    rank(relation.inverseEntityMetadata) > rank(entity) && next.every(comesLater);
  const isFirst = steps.every(comesLater);
  if (isFirst) await lock(access, entity, own.keys);
  const isFresh = isFirst && transaction?.hasSnapshot === false;

  const found = [...(isFirst ? [] : [own]), ...(await follow(access, own, steps))];
  found.sort((a, b) => rank(a.entity) - rank(b.entity));
  for (const table of new Set(found.map((it) => it.entity.tablePath))) {
    const some = found.filter((it) => it.entity.tablePath === table);
    const first = some[0]!.entity;
    const common = some.every((it) => it.entity === first)
      ? first
      : (first.parentEntityMetadata ?? first);
    await lock(
      access,
      common,
      some.flatMap((it) => it.keys),
    );
  }
  return { isFresh };
}

/** The relations that any of the inputs sends, and those that the guards of their rows follow. */
function stepsOf({ nesting, named, by }: Omit<Reach, "entity">, haveIds = true): Step[] {
  return (nesting?.parts ?? []).flatMap((part) => {
    const { relation, field, items, naming, operations } = part;
    const owners = named.filter(
      ({ input }) => input && Reflect.get(input, field[by]) !== undefined,
    );
    if (owners.length === 0) return [];
    const inner = owners
      .flatMap(({ input }) => itemsIn(input!, part, by))
      .map((input) => ({ id: Reflect.get(input, naming.id[by]) as unknown, input }));
    const chains = [
      ...new Set([...operations.possible("update"), ...operations.possible("delete")]),
    ].flatMap(heldBy);
    const leadsBack = ([first]: Relation[]): boolean => first === relation.inverseRelation;
    const next = [
      ...stepsOf({ nesting: items, named: inner, by }, !naming.hasKey && !relation.isOneToOne),
      ...chains.filter((it) => !leadsBack(it)).flatMap(along),
    ];
    return [
      { relation, owners: haveIds ? owners : undefined, next },
      ...chains.filter(leadsBack).flatMap((it) => along(it.slice(1))),
    ];
  });
}

function along([relation, ...rest]: readonly Relation[]): Step[] {
  return relation ? [{ relation, next: along(rest) }] : [];
}

async function follow(access: Access, from: Found, steps: readonly Step[]): Promise<Found[]> {
  const found: Found[] = [];
  for (const { relation, owners, next } of steps) {
    const entity = relation.inverseEntityMetadata;
    const reader = RowReader.for(access.dialect, keysOnly(entity));
    const keys = owners ? keysOf(access, from.entity, owners) : distinct(from.keys);
    const { rows } = await readLinked(access, linkThroughParent(relation), keys, reader, COUNTED);
    const own = { entity, keys: toMembers(access, reader, rows).map(({ key }) => key) };
    found.push(own, ...(await follow(access, own, next)));
  }
  return found;
}

function keysOf({ database }: Access, entity: EntityMetadata, named: readonly Named[]): Key[] {
  return distinct(named.flatMap(({ id }) => (id == null ? [] : parseId(database, entity, id))));
}

function distinct(keys: readonly Key[]): Key[] {
  const batch = new KeyBatch();
  for (const key of keys) batch.add(0, key);
  return batch.keys;
}

async function lock(access: Access, entity: EntityMetadata, keys: readonly Key[]): Promise<void> {
  const { dialect } = access;
  await treeOf(access, entity)?.lock();
  // MariaDB locks rows in the order in which it meets their keys, which a collation may not tell apart.
  const textOf = (key: Key): string => String(identityOf(key)).toLowerCase();
  const sorted = distinct(keys).sort(
    (a, b) => Number(textOf(a) > textOf(b)) - Number(textOf(a) < textOf(b)),
  );
  const visible = await access.source(entity);
  // There, a scope's subqueries would also lock the rows that they read.
  const source =
    dialect.keepsSnapshot && !isLocal(visible.visible) ? unscoped(dialect, entity) : visible;
  const reader = RowReader.for(dialect, keysOnly(entity));
  await readLinked(
    access.with({ lock: "update" }),
    directLink(entity),
    sorted,
    reader,
    true,
    undefined,
    source,
  );
}
