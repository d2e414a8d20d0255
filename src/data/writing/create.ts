import type { EntityMetadata } from "typeorm";
import type { Access } from "../access.js";
import { loadAll } from "../loading/by-key.js";
import { propertyOf } from "../loading/parent-keys.js";
import { keysOnly, wholeRow } from "../loading/projection.js";
import { RowReader } from "../loading/row-reader.js";
import { wholeTable } from "../query/source.js";
import type { Column } from "../sql/column-kind.js";
import type { Key, Row } from "../sql/dialect.js";
import type { Along } from "./along.js";
import { assignmentsOf, draftOf, valuesOf, type Values } from "./draft.js";
import { announce, hasHooks } from "./hooks.js";
import { Members } from "./members.js";
import { References } from "./references.js";
import { readStored, storedColumns, storedIn, takeOver } from "./stored-row.js";
import { treeOf } from "./trees/tree-of.js";
import { resultOf, returningResult } from "./write.js";

/** Inserts a row from an input, and gives it back as the database now has it. */
export async function createRow(
  access: Access,
  base: EntityMetadata,
  input: object,
  { parent, related, onInsert }: Along,
): Promise<object> {
  const { dialect } = access;
  const tree = treeOf(access, base);
  await tree?.lock();
  const draft = await draftOf(access, base, input, new References(access, parent), related);
  const { instance, entity, changes, attachments } = draft;
  if (hasHooks(entity, "Insert", "before"))
    await announce(access, "BeforeInsert", entity, instance);
  await attachments.saveReferred();
  const values = valuesOf(dialect, draft);
  onInsert?.(values);
  const above = tree && (await tree.makeRoom(values));

  const needsEntity = hasHooks(entity, "Insert", "after") || attachments.mayFollow || related;
  const isLast = !tree && !needsEntity && changes.members.size === 0;
  const source = isLast ? await access.source(base) : undefined;
  const returning = source && returningResult(access, source);
  if (source && returning) {
    const rows = [assignmentsOf(dialect, entity, values)];
    const [row] = (await access.run({ kind: "insert", source, rows, returning })).records as Row[];
    if (!row) return resultOf(access, base, await routedKey(access, entity, values));
    const stored = storedIn(dialect, RowReader.for(dialect, wholeRow(base)), row);
    return resultOf(access, base, base.primaryColumns.map(stored), { rows: [row], source });
  }

  const row = await insert(access, entity, values);
  const stored = storedIn(dialect, RowReader.for(dialect, storedColumns(entity)), row);
  const key = entity.primaryColumns.map(stored);
  await tree?.added(key, above);
  for (const [relation, wanted] of changes.members) {
    const members = new Members(access, relation, stored);
    await members.plan(wanted, true);
    await members.apply();
  }
  if (needsEntity) {
    const isOpen = (it: Column): boolean => it.isNullable && propertyOf(instance, it) === undefined;
    const columns = [
      ...entity.getInsertionReturningColumns(),
      ...entity.columns.filter((it) => !it.isVirtual && isOpen(it)),
    ];
    takeOver(dialect, entity, instance, row, columns);
    await attachments.saveReferring();
    await related?.after({ instance, entity, stored, key });
    await announce(access, "AfterInsert", entity, instance, entity.getEntityIdMap(instance));
  }
  return resultOf(access, base, key);
}

/** Inserts a row whatever the scope, and gives it as `storedColumns` has it. */
async function insert(access: Access, entity: EntityMetadata, values: Values): Promise<Row> {
  const { dialect } = access;
  const { outputs } = RowReader.for(dialect, storedColumns(entity));
  const result = await access.run({
    kind: "insert",
    source: wholeTable(entity),
    rows: [assignmentsOf(dialect, entity, values)],
    returning: dialect.returns === "nothing" ? undefined : { outputs },
  });
  if (dialect.returns !== "nothing") {
    const [row] = result.records as Row[];
    return row ?? readStored(access, entity, await routedKey(access, entity, values));
  }
  const key = entity.primaryColumns.map((column) => {
    const part =
      (column.generationStrategy === "increment" &&
        (result.raw as { insertId: unknown }).insertId) ||
      values.get(column);
    if (part !== undefined) return part;
    throw new Error(
      `MySQL does not tell the "${column.propertyPath}" that it gives a ${entity.name}. Set it in a @BeforeInsert hook.`,
    );
  });
  return readStored(access, entity, key);
}

/** The key of a row that a trigger has put into a child table, so that the INSERT gave nothing back. */
async function routedKey(access: Access, entity: EntityMetadata, values: Values): Promise<Key> {
  const key = entity.primaryColumns.map((column) => values.get(column));
  const reading = access.with({ ignoresScopes: true });
  if (!key.includes(undefined) && (await loadAll(reading, [[key]], keysOnly(entity)))[0])
    return key;
  throw new Error(
    `The database gave back no ${entity.name} for an INSERT. A trigger has dropped it, or put it elsewhere.`,
  );
}
