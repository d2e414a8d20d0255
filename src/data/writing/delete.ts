import type { EntityMetadata } from "typeorm";
import type { Access } from "../access.js";
import { parseId } from "../ids.js";
import { hasSubscribers } from "../loading/load-hooks.js";
import { ownColumns, projectionOf, wholeRow } from "../loading/projection.js";
import { RememberedRow } from "../loading/remembered-row.js";
import { hasKey, isLocal, type Condition, type Source } from "../query/condition.js";
import { identityOf } from "../query/keys.js";
import { wholeTable } from "../query/source.js";
import type { Column, Relation } from "../sql/column-kind.js";
import type { Dialect } from "../sql/dialect.js";
import { attachedTo, columnsOf, snapshotOf } from "./entity-values.js";
import { addDerived, addMembers } from "./former-entity.js";
import { announce, hasHooks } from "./hooks.js";
import { Members, keyConditions } from "./members.js";
import { stampsOf } from "./stamps.js";
import { lockRow, readStored, spelled, takeOver, type LockedRow } from "./stored-row.js";
import { treeOf } from "./trees/tree-of.js";
import { LOOK_FIRST } from "./write.js";

type Removal = "Remove" | "SoftRemove";

/** Deletes one row, with its cascades: softly, if the entity has a `@DeleteDateColumn`. */
export async function deleteRow(
  access: Access,
  entity: EntityMetadata,
  id: unknown,
  looksFirst: boolean,
): Promise<void> {
  const keys = parseId(access.database, entity, id);
  const source = await access.source(entity);
  const removal = entity.deleteDateColumn ? "SoftRemove" : "Remove";
  const needsEntity =
    hasHooks(entity, removal) ||
    cascadesOf(entity, removal).length > 0 ||
    entity.childEntityMetadatas.length > 0;
  const hasBookkeeping =
    removal === "Remove" && (entity.treeType || entity.manyToManyRelations.length > 0);
  if (
    !looksFirst &&
    keys.length === 1 &&
    isLocal(source.visible) &&
    !needsEntity &&
    !hasBookkeeping
  ) {
    const where = hasKey(access.dialect, entity.primaryColumns, keys[0]!);
    if (await remove(access, source, where, removal)) return;
    throw LOOK_FIRST;
  }
  if (removal === "Remove") await treeOf(access, entity)?.lock();
  // What goes with the row goes whether or not the caller can see it.
  const projection = needsEntity
    ? projectionOf({ ...wholeRow(entity), remembersRow: true })
    : ownColumns(entity);
  const root = await lockRow(access.with({ ignoresScopes: true }), source, keys, projection);
  await removeAll(access, root, removal);
}

/** The relations along which `find` and `remove` would go on. */
function cascadesOf({ relations }: EntityMetadata, removal: Removal): Relation[] {
  return relations.filter(
    (it) =>
      it.isEager &&
      (removal === "Remove"
        ? it.isCascadeRemove
        : it.isCascadeSoftRemove && it.inverseEntityMetadata.deleteDateColumn),
  );
}

/** Whether any row was there to be removed. */
async function remove(
  access: Access,
  source: Source,
  where: Condition,
  removal: Removal,
): Promise<boolean> {
  const { entity } = source;
  const { affected } = await access.run(
    removal === "Remove"
      ? { kind: "delete", source, where }
      : {
          kind: "update",
          source,
          where,
          assignments: [{ column: entity.deleteDateColumn!, to: "now" }, ...stampsOf(entity)],
        },
  );
  return Boolean(affected);
}

async function removeAll(access: Access, root: LockedRow, removal: Removal): Promise<void> {
  const { dialect } = access;
  const { found, ordered } = collect(dialect, root, removal);
  const copy = removal === "Remove" ? columnsOf : snapshotOf;
  const heard = new Map(
    found
      .filter((it) => hasHooks(it.entity, removal))
      .map((it) => [it, addDerived(it.entity, it.instance, copy(it.entity, it.instance))]),
  );
  for (const [row, before] of removal === "Remove" ? heard : [])
    if (hasSubscribers(row.entity, "beforeRemove", "afterRemove"))
      await addMembers(access, row, before, row.entity.manyToManyRelations);
  const tell = (moment: "Before" | "After", row: LockedRow): Promise<void> | undefined => {
    const before = heard.get(row);
    return (
      before &&
      announce(
        access,
        `${moment}${removal}`,
        row.entity,
        row.instance,
        before,
        row.entity.getEntityIdMap(before),
      )
    );
  };
  for (const row of found) await tell("Before", row);

  for (const { entity, stored, key } of removal === "Remove" ? found : []) {
    for (const relation of entity.manyToManyRelations)
      if (relation.persistenceEnabled) await new Members(access, relation, stored).clear();
    await treeOf(access, entity)?.takeOut(key);
  }
  for (const run of runsOf(ordered)) {
    const { entity } = run[0]!;
    for (const where of keyConditions(
      dialect,
      entity.primaryColumns,
      run.map((it) => it.key),
    ))
      await remove(access, wholeTable(entity), where, removal);
  }

  for (const { entity, instance, key } of heard.keys()) {
    if (removal === "Remove")
      for (const column of entity.primaryColumns) column.setEntityValue(instance, undefined);
    else {
      const stamped = entity.columns.filter(
        (it) => it.isDeleteDate || it.isVersion || it.isUpdateDate,
      );
      takeOver(dialect, entity, instance, await readStored(access, entity, key), stamped);
    }
  }
  for (const row of removal === "Remove" ? ordered : found) await tell("After", row);
}

/** A row and its cascades: in the order found, and in one in which none is referred to when it goes. */
function collect(
  dialect: Dialect,
  root: LockedRow,
  removal: Removal,
): Record<"found" | "ordered", LockedRow[]> {
  const found: LockedRow[] = [];
  const seen = new Set<string>();
  const visit = (row: LockedRow): LockedRow[] => {
    const name = `${row.entity.tablePath} ${String(identityOf(row.key))}`;
    if (seen.has(name)) return [];
    seen.add(name);
    found.push(row);
    const [earlier, later] = [[] as LockedRow[][], [] as LockedRow[][]];
    for (const relation of cascadesOf(row.entity, removal)) {
      for (const instance of [attachedTo(row.instance, relation) ?? []].flat() as object[]) {
        const entity = relation.inverseEntityMetadata.findInheritanceMetadata(instance);
        const stored = (column: Column): unknown =>
          spelled(dialect, column, RememberedRow.stored(instance, column));
        const rows = visit({ instance, entity, stored, key: entity.primaryColumns.map(stored) });
        (relation.isWithJoinColumn ? later : earlier).push(rows);
      }
    }
    return [...earlier.flat(), row, ...later.flat()];
  };
  return { found, ordered: visit(root) };
}

/** Neighbours of one entity, which can go in one statement. */
function runsOf(rows: readonly LockedRow[]): LockedRow[][] {
  const runs: LockedRow[][] = [];
  for (const row of rows) {
    if (runs.at(-1)?.[0]!.entity === row.entity) runs.at(-1)!.push(row);
    else runs.push([row]);
  }
  return runs;
}
