import { ApiError, loadByKey, type ClassType, type Context } from "resolvent";

/** The row that an id names, which must exist for the caller. */
export async function existing<T extends object>(
  context: Context,
  entity: ClassType<T>,
  id: string | number,
  options?: { lock: boolean },
): Promise<T> {
  const row = await loadByKey(context, entity, id, options);
  if (!row) throw new ApiError("NOT_FOUND", `No ${entity.name} has this id.`);
  return row;
}

/** Inserts rows, leaving alone those that are there. It holds when two requests do so at once. */
export async function insertMissing(
  { manager }: Context,
  table: string,
  rows: object[],
): Promise<void> {
  await manager
    .createQueryBuilder()
    .insert()
    .into(table)
    .values(rows)
    .orIgnore()
    .updateEntity(false)
    .execute();
}
