import type { EntityMetadata } from "typeorm";
import { ApiError } from "../../core/api-error.js";
import { chain } from "../../execution/maybe-promise.js";
import { settle } from "../../execution/settle.js";
import { toError } from "../../execution/to-error.js";
import { Access, recordsOf } from "../access.js";
import { keysOnly, wholeRow } from "../loading/projection.js";
import { RowReader } from "../loading/row-reader.js";
import { identityOf } from "../query/keys.js";
import type { Assignment } from "../query/query.js";
import { wholeTable } from "../query/source.js";
import type { Dialect, Key, Row } from "../sql/dialect.js";
import { failureOf } from "../sql/failures.js";
import { Value } from "../sql/sql.js";
import { assignmentsOf, draftOf, valuesOf, type Draft, type Values } from "./draft.js";
import { hasHooks } from "./hooks.js";
import { References } from "./references.js";
import { spelled, storedIn, type LockedRow } from "./stored-row.js";
import { resultsOf, returningResult } from "./write.js";

// SQLite binds at most 32,766 values in a statement.
const VALUES_AT_ONCE = 30_000;

const ONE_BY_ONE = new Error("These rows need a statement each.");

/**
 * Inserts rows with one statement for all, and gives them back in their order. Undefined, with nothing
 * written, where they need to go one by one: also if one is refused, since only then is it known which.
 */
export async function createTogether(
  { database, context, manager, dialect }: Access,
  entity: EntityMetadata,
  inputs: readonly object[],
  parent: LockedRow | undefined,
): Promise<object[] | undefined> {
  if (inputs.length < 2 || dialect.returns === "nothing") return undefined;
  if (entity.treeType || hasHooks(entity, "Insert")) return undefined;
  if (entity.columns.some((it) => dialect.catalog.column(it)?.seesStatements)) return undefined;
  try {
    return await database.transactions.atomically(
      manager,
      (inner) => insertAll(new Access(database, context, inner), entity, inputs, parent),
      database.settings.report,
    );
  } catch (error) {
    if (error === ONE_BY_ONE || error instanceof ApiError || failureOf(error)) return undefined;
    throw error;
  }
}

async function insertAll(
  access: Access,
  entity: EntityMetadata,
  inputs: readonly object[],
  parent: LockedRow | undefined,
): Promise<object[]> {
  const { dialect } = access;
  const references = new References(access, parent, true);
  const finish = (draft: Draft): Values => {
    if (draft.entity !== entity || draft.changes.members.size > 0 || !draft.attachments.isEmpty)
      throw ONE_BY_ONE;
    return valuesOf(dialect, draft);
  };
  const outcomes = inputs.map((input): unknown => {
    try {
      return chain(draftOf(access, entity, input, references), finish);
    } catch (error) {
      return toError(error);
    }
  });
  // None may still be reading when the first failure is rolled back.
  await settle(outcomes);
  const failure = outcomes.find((it) => it instanceof Error);
  if (failure) throw failure;
  const values = outcomes as Values[];
  const rows = aligned(
    dialect,
    values.map((it) => assignmentsOf(dialect, entity, it)),
  );

  const source = await access.source(entity);
  const result = returningResult(access, source);
  const reader = RowReader.for(dialect, (result ? wholeRow : keysOnly)(entity));
  const returning = result ?? { outputs: reader.outputs };
  const atOnce = Math.floor(VALUES_AT_ONCE / rows[0]!.length);
  let returned: Row[] = [];
  for (let at = 0; at < rows.length; at += atOnce) {
    const some = rows.slice(at, at + atOnce);
    const outcome = await access.run({
      kind: "insert",
      source: wholeTable(entity),
      rows: byColumns(dialect, some) ?? some,
      returning,
    });
    returned = returned.concat(recordsOf(outcome));
  }
  const keys = returned.map((row) => entity.primaryColumns.map(storedIn(dialect, reader, row)));
  if (!answers(dialect, entity, values, keys)) throw ONE_BY_ONE;
  return resultsOf(access, entity, keys, result && { rows: returned, source });
}

/** The rows of one statement all have the same columns, in the same order. */
function aligned(dialect: Dialect, rows: Assignment[][]): Assignment[][] {
  const places = new Map<string, number>();
  const columns: Assignment["column"][] = [];
  const spread = rows.map((row) => {
    const placed: Assignment[] = [];
    for (const assignment of row) {
      const { databaseName } = assignment.column;
      if (!places.has(databaseName)) places.set(databaseName, columns.push(assignment.column) - 1);
      placed[places.get(databaseName)!] = assignment;
    }
    return placed;
  });
  if (columns.length === 0) throw ONE_BY_ONE;
  columns.forEach((column, at) => {
    const to = dialect.leftOut(column);
    const filler = to && { column, to };
    for (const row of spread) if (!(row[at] ??= filler!)) throw ONE_BY_ONE;
  });
  return spread;
}

/** The same rows as one, with a list for each column, if the database takes them so. */
function byColumns(dialect: Dialect, rows: Assignment[][]): Assignment[][] | undefined {
  const lists: Assignment[] = [];
  for (const [at, { column }] of rows[0]!.entries()) {
    const values = rows.map((row) => row[at]!.to);
    const to = values.every((it) => it instanceof Value) && dialect.spread(column, values);
    if (!to) return undefined;
    lists.push({ column, to });
  }
  return [lists];
}

/** A trigger may drop or divert rows, and no database promises the order of those that it gives back. */
function answers(
  dialect: Dialect,
  { primaryColumns }: EntityMetadata,
  sent: readonly Values[],
  keys: readonly Key[],
): boolean {
  if (keys.length !== sent.length) return false;
  return primaryColumns.every((column, part) => {
    let last = -Infinity;
    return keys.every((key, at) => {
      const given = sent[at]!.get(column);
      if (given !== undefined)
        return identityOf([spelled(dialect, column, given)]) === identityOf([key[part]]);
      return column.generationStrategy !== "increment" || last <= (last = Number(key[part]));
    });
  });
}
