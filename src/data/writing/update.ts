import type { EntityMetadata } from "typeorm";
import { ApiError } from "../../core/api-error.js";
import type { Access } from "../access.js";
import { parseId } from "../ids.js";
import { hasSubscribers } from "../loading/load-hooks.js";
import { ownColumns, wholeRow } from "../loading/projection.js";
import { hasKey, isLocal, type Source } from "../query/condition.js";
import { identityOf } from "../query/keys.js";
import type { Assignment } from "../query/query.js";
import { wholeTable } from "../query/source.js";
import type { Column } from "../sql/column-kind.js";
import type { Dialect, Key, Row } from "../sql/dialect.js";
import type { Along } from "./along.js";
import { Attachments } from "./attachments.js";
import { Changes, badInput } from "./changes.js";
import { setsOnlyColumns } from "./destinations.js";
import { assignmentOf, attachedTo, referenceTo, snapshotOf } from "./entity-values.js";
import { addDerived, addMembers, addReferences } from "./former-entity.js";
import { announce, hasHooks } from "./hooks.js";
import { Members } from "./members.js";
import { References } from "./references.js";
import { RowDiff, valuesToSet } from "./row-diff.js";
import { checkSharedColumns } from "./shared-columns.js";
import { checkVersion, stampsOf, withVersion } from "./stamps.js";
import { lockRow, readStored, spelled, takeOver, type LockedRow } from "./stored-row.js";
import { treeOf } from "./trees/tree-of.js";
import { LOOK_FIRST, resultOf, returningResult } from "./write.js";

/** Changes what an input holds in one row, and gives the row back as the database now has it. */
export async function updateRow(
  access: Access,
  entity: EntityMetadata,
  id: unknown,
  input: object,
  along: Along,
  looksFirst: boolean,
): Promise<object> {
  const keys = parseId(access.database, entity, id);
  const source = await access.source(entity);
  const isPlain =
    !looksFirst &&
    !along.related &&
    !along.onSame &&
    keys.length === 1 &&
    isLocal(source.visible) &&
    !needsRow(entity) &&
    setsOnlyColumns(entity, input);
  return (
    (isPlain && (await updateAtOnce(access, source, keys[0]!, input))) ||
    updateLocked(access, source, keys, input, along)
  );
}

/** Whether what an update does depends on what the row holds. */
function needsRow(entity: EntityMetadata): boolean {
  const { versionColumn, updateDateColumn, treeType, childEntityMetadatas } = entity;
  return (
    Boolean(versionColumn ?? updateDateColumn ?? treeType) ||
    childEntityMetadatas.length > 0 ||
    hasHooks(entity, "Update")
  );
}

/** One statement, with the scope in its condition. Undefined leaves it to the longer way to say why not. */
async function updateAtOnce(
  access: Access,
  source: Source,
  key: Key,
  input: object,
): Promise<object | undefined> {
  const { dialect } = access;
  const { entity } = source;
  const instance = {};
  const changes = new Changes(access, entity, instance, false, new References(access));
  // A missing row comes before whatever is wrong with the input.
  const isValid = await new Promise((resolve) => resolve(changes.apply(input))).then(
    () => true,
    (error: unknown) => !(error instanceof ApiError) && Promise.reject(error),
  );
  const values = valuesToSet(dialect, instance, changes.columns.keys(), changes.relations, changes);
  if (!isValid || values.size === 0) return undefined;
  const returning = returningResult(access, source);
  const where = hasKey(dialect, entity.primaryColumns, key);
  const assignments = assignmentsOf(dialect, values);
  const { affected, records } = await access.run({
    kind: "update",
    source,
    where,
    assignments,
    returning,
  });
  if (!affected) throw LOOK_FIRST;
  return resultOf(access, entity, key, returning && { rows: records as Row[], source });
}

/** As `find` and `save` would, but on a row that is locked and current, and named by its stored key. */
async function updateLocked(
  access: Access,
  source: Source,
  keys: readonly Key[],
  input: object,
  { parent, related, onSame }: Along,
): Promise<object> {
  const { dialect } = access;
  const base = source.entity;
  const tree = treeOf(access, base);
  await tree?.lock();
  // The entity's own hooks and setters get what `find` attaches, since they may save it again.
  const runsCode = hasHooks(base, "Update") || !setsOnlyColumns(base, input);
  const projection = withVersion(runsCode ? wholeRow(base) : ownColumns(base));
  const row = await lockRow(access.with({ ignoresScopes: true }), source, keys, projection);
  const { instance, entity, stored, key } = row;
  const before = snapshotOf(entity, instance);
  addDerived(entity, instance, before);
  const changes = new Changes(access, entity, instance, false, new References(access, parent));
  await changes.apply(input);
  checkVersion(entity, before, changes);
  if (related) await changes.apply(await related.before(row));
  const compare = (): RowDiff => new RowDiff(dialect, entity, instance, before, stored, changes);
  let diff = compare();
  checkKey(dialect, row, diff);
  await checkSharedColumns(access, entity, instance, changes, stored);

  const attachments = new Attachments(access, entity, instance, changes, before);
  const lists: Members[] = [];
  for (const [relation, wanted] of changes.members) {
    const members = new Members(access, relation, stored);
    if (await members.plan(wanted, false)) lists.push(members);
  }
  const isHeard = diff.isChange && hasHooks(entity, "Update");
  if (isHeard) {
    addReferences(dialect, row, before);
    if (hasSubscribers(entity, "beforeUpdate", "afterUpdate"))
      await addMembers(access, row, before, changes.members.keys());
    await announce(access, "BeforeUpdate", entity, instance, before, diff.columns, diff.relations);
  }
  await attachments.saveReferred();
  diff = compare();

  const values = diff.isChange
    ? valuesToSet(
        dialect,
        instance,
        [...changes.columns.keys(), ...diff.columns],
        diff.relations,
        changes,
      )
    : new Map<Column, unknown>();
  await tree?.move(key, values, stored);
  const isHeardAfter = isHeard && diff.isChange && hasHooks(entity, "Update", "after");
  const isLast = lists.length === 0 && !isHeardAfter && !attachments.mayFollow && !related;
  const returning = isLast ? returningResult(access, source) : undefined;
  const store = async (set: ReadonlyMap<Column, unknown>): Promise<Row | undefined> => {
    const { records } = await access.run({
      kind: "update",
      source: wholeTable(entity),
      where: hasKey(dialect, entity.primaryColumns, key),
      assignments: [...assignmentsOf(dialect, set), ...stampsOf(entity, set)],
      returning,
    });
    return returning && (records[0] as Row | undefined);
  };
  const isOwnChange = values.size > 0 || lists.length > 0;
  const returned =
    values.size > 0 || (isOwnChange && entity.versionColumn) ? await store(values) : undefined;
  for (const members of lists) await members.apply();
  await attachments.saveReferring();
  await related?.after(row);
  if (!isOwnChange && !related?.isChange) onSame?.();
  else if (!isOwnChange && entity.versionColumn) await store(values);
  if (isHeardAfter) {
    await takeOverGenerated(access, row);
    await announce(access, "AfterUpdate", entity, instance, before, diff.columns, diff.relations);
  }
  return resultOf(access, base, key, returned && { rows: [returned], source }, row.isFresh);
}

async function takeOverGenerated(
  access: Access,
  { entity, instance, key }: LockedRow,
): Promise<void> {
  const generated = entity.columns.filter(
    (it) => it.isVersion || it.isUpdateDate || it.asExpression !== undefined,
  );
  const row = generated.length > 0 ? await readStored(access, entity, key) : undefined;
  takeOver(access.dialect, entity, instance, row, generated);
}

function assignmentsOf(dialect: Dialect, values: ReadonlyMap<Column, unknown>): Assignment[] {
  return [...values].map(([column, stored]) => assignmentOf(dialect, column, stored));
}

function checkKey(dialect: Dialect, { instance, stored }: LockedRow, diff: RowDiff): void {
  const isMoved = (column: Column, related: unknown): boolean =>
    identityOf([spelled(dialect, column, referenceTo(dialect, column, related))]) !==
    identityOf([stored(column)]);
  const moved = diff.relations.flatMap((it) =>
    it.joinColumns.filter((column) => isMoved(column, attachedTo(instance, it))),
  );
  const changed = [...diff.columns, ...moved].find((column) => column.isPrimary);
  if (changed) throw badInput(changed.propertyPath, "is part of the key, and cannot be changed");
}
