import type { EntityMetadata } from "typeorm";
import { ApiError } from "../../core/api-error.js";
import type { Class } from "../../core/classes.js";
import type { Context } from "../../core/context.js";
import { Access } from "../database.js";
import { formatId, parseId } from "../ids.js";
import { loadAll, storedKey } from "../loading/by-key.js";
import { directLink } from "../loading/links.js";
import { loadLinked, loadRelation } from "../loading/load.js";
import { ownColumns, wholeRow } from "../loading/projection.js";
import { identityOf } from "../sql/key-match.js";
import { MISFIT } from "../sql/stored-values.js";
import { Changes, badInput, isRequired } from "./changes.js";
import { explainWriteError } from "./write-errors.js";

/** Inserts a row from an input, and gives it back as the database now has it. */
export function createRow(context: Context, target: Class, input: object): Promise<object> {
  return write(context, target, false, async (access, entity) => {
    const instance = entity.create(access.manager.queryRunner) as object;
    const changes = new Changes(access, entity, instance, true);
    await changes.apply(input);
    // Given a key, `save` would overwrite the row that has it, in scope or not.
    if (entity.hasId(instance)) await access.manager.insert(entity.target, instance);
    else await access.manager.save(entity.target, instance);
    const missing = entity.columns.find(
      (it) =>
        it.isNullable &&
        it.default === undefined &&
        isRequired(it) &&
        it.getEntityValue(instance) == null,
    );
    if (missing) throw badInput(missing.propertyPath, "is required");
    return finish(access, entity, instance, changes);
  });
}

/** Changes what an input holds in one row, and gives the row back as the database now has it. */
export function updateRow(
  context: Context,
  target: Class,
  id: unknown,
  input: object,
): Promise<object> {
  return write(context, target, false, async (access, entity) => {
    const instance = await lockRow(access, entity, id);
    const keyParts = (): unknown[] =>
      storedKey(access.dialect, entity, instance).map((part) => identityOf([part]));
    const key = keyParts();
    const concrete = entity.findInheritanceMetadata(instance);
    const changes = new Changes(access, concrete, instance, false);
    await changes.apply(input);
    const changed = entity.primaryColumns[keyParts().findIndex((part, at) => part !== key[at])];
    if (changed) throw badInput(changed.propertyPath, "is part of the key, and cannot be changed");
    await access.manager.save(concrete.target, instance);
    return finish(access, entity, instance, changes);
  });
}

/** Deletes one row: softly, if the entity has a `@DeleteDateColumn`. */
export function deleteRow(context: Context, target: Class, id: unknown): Promise<void> {
  return write(context, target, true, async (access, entity) => {
    const instance = await lockRow(access, entity, id);
    if (entity.deleteDateColumn) await access.manager.softRemove(instance);
    else await access.manager.remove(instance);
  });
}

/** Each write is whole or absent, even when its caller catches the error and carries on. */
async function write<T>(
  context: Context,
  target: Class,
  isDelete: boolean,
  work: (access: Access, entity: EntityMetadata) => Promise<T>,
): Promise<T> {
  const { database, manager } = Access.of(context);
  const entity = database.entity(target);
  try {
    return await manager.transaction((inner) => work(new Access(database, context, inner), entity));
  } catch (error) {
    throw explainWriteError(error, entity, isDelete);
  }
}

/** The lock keeps the row from leaving the caller's scope between this read and the write. */
async function lockRow(access: Access, entity: EntityMetadata, id: unknown): Promise<object> {
  const { database, dialect } = access;
  const key = parseId(database, entity, id);
  const [found] = key.some((part) => part === MISFIT || part === null)
    ? []
    : await loadLinked(
        access,
        directLink(dialect, entity),
        [key],
        ownColumns(entity),
        dialect.lock,
      );
  if (found?.[0]) return found[0];
  throw new ApiError("NOT_FOUND", `No ${entity.name} has this id.`);
}

async function finish(
  access: Access,
  entity: EntityMetadata,
  instance: object,
  changes: Changes,
): Promise<object> {
  for (const [relation, wanted] of changes.members) {
    // Only the members that the caller can see are compared, so the others stay as they are.
    const related = relation.inverseEntityMetadata;
    const [current] = (await loadRelation(access, relation, [instance], ownColumns(related))) as [
      object[],
    ];
    const [had, wants] = [current, wanted].map(
      (all) => new Map(all.map((it) => [formatId(related, it), it])),
    );
    const without = (all: Map<string, object>, others: Map<string, object>): object[] =>
      [...all].filter(([id]) => !others.has(id)).map(([, member]) => member);
    await access.manager
      .createQueryBuilder()
      .relation(entity.target, relation.propertyPath)
      .of(instance)
      .addAndRemove(without(wants!, had!), without(had!, wants!));
  }
  const key = storedKey(access.dialect, entity, instance);
  const [written] = await loadAll(access, entity, [key], wholeRow(entity, false));
  if (written) return written;
  throw new ApiError(
    "FORBIDDEN",
    `The ${entity.name} would be outside the rows that you may reach.`,
  );
}
