import { isDeepStrictEqual } from "node:util";
import type { EntityMetadata } from "typeorm";
import { ApiError } from "../../core/api-error.js";
import type { Class } from "../../core/classes.js";
import type { Context } from "../../core/context.js";
import { Access } from "../access.js";
import { loadAll } from "../loading/by-key.js";
import { markCurrent, toEntities } from "../loading/load.js";
import { wholeRow } from "../loading/projection.js";
import { RowReader } from "../loading/row-reader.js";
import { ALL, isLocal, type Source } from "../query/condition.js";
import type { Returning } from "../query/query.js";
import type { Key, Row } from "../sql/dialect.js";
import { explainWriteError } from "./write-errors.js";

/**
 * Thrown by a write whose short way may have led wrong, so that it is undone and begun again the long
 * way. One statement may meet no row because there is none, or because a trigger has done the work.
 */
export const LOOK_FIRST = new Error("The write must look before it acts.");

/** Each write is whole or absent, even when its caller catches the error and carries on. */
export async function write<T>(
  context: Context,
  target: Class,
  isDelete: boolean,
  work: (access: Access, entity: EntityMetadata, looksFirst: boolean) => Promise<T>,
): Promise<T> {
  const { database, manager } = Access.of(context);
  const entity = database.entity(target);
  for (let looksFirst = false; ; looksFirst = true) {
    try {
      return await database.transactions.atomically(
        manager,
        (inner) => work(new Access(database, context, inner), entity, looksFirst),
        database.settings.report,
      );
    } catch (error) {
      if (error !== LOOK_FIRST) throw explainWriteError(error, entity, isDelete);
    }
  }
}

export function notFound({ name }: EntityMetadata): ApiError {
  return new ApiError("NOT_FOUND", `No ${name} has this id.`);
}

/** What the last statement of a write gives back to spare a read, where the database can. */
export function returningResult(
  { dialect }: Access,
  { entity, visible }: Source,
): Returning | undefined {
  if (dialect.returns !== "row" || !isLocal(visible)) return undefined;
  if (entity.columns.some((column) => column.isVirtualProperty && column.isSelect))
    return undefined;
  const { outputs } = RowReader.for(dialect, wholeRow(entity));
  const rewritten = !dialect.catalog.isQuiet(entity);
  return { outputs, visible: visible === ALL ? undefined : visible, rewritten };
}

/** The rows of `returningResult`, with the source that it was made for. */
interface Returned {
  readonly rows: readonly Row[];
  readonly source: Source;
}

/**
 * Written entities as the database now has them, which must still exist for the caller. What was
 * `returned` is used unless it may be stale. `isFresh` is that of `LockedRow`.
 */
export async function resultsOf(
  access: Access,
  entity: EntityMetadata,
  keys: readonly Key[],
  returned?: Returned,
  isFresh = false,
): Promise<object[]> {
  const { dialect } = access;
  const projection = wholeRow(entity);
  if (Number(returned?.rows[0]!.rewritten) === 0) dialect.catalog.noteQuiet(entity);
  if (returned?.rows.every((it) => Number(it.visible) !== 0 && Number(it.rewritten) !== 1)) {
    // A scope may ask the database, and so say something else after the write.
    const { visible } = await access.source(entity);
    if (isDeepStrictEqual(visible, returned.source.visible))
      return toEntities(access, { reader: RowReader.for(dialect, projection) }, returned.rows);
  }
  const reading = dialect.keepsSnapshot && !isFresh ? access.with({ lock: "update" }) : access;
  const written = await loadAll(
    reading,
    keys.map((key) => [key]),
    projection,
  );
  if (written.includes(null))
    throw new ApiError(
      "FORBIDDEN",
      `The ${entity.name} would be outside the rows that you may reach.`,
    );
  for (const instance of written) markCurrent(access, instance!);
  return written as object[];
}

/** The same for one row. */
export async function resultOf(
  access: Access,
  entity: EntityMetadata,
  key: Key,
  returned?: Returned,
  isFresh = false,
): Promise<object> {
  return (await resultsOf(access, entity, [key], returned, isFresh))[0]!;
}
