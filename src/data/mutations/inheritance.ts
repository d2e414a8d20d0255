import type { EntityMetadata } from "typeorm";
import type { Problems } from "../../core/problems.js";
import type { Operation, RowOperations } from "./operation.js";

/** An entity and those that it inherits its table from, the nearest first. */
export function lineageOf(entity: EntityMetadata): EntityMetadata[] {
  const root = entity.parentEntityMetadata;
  if (!root || root === entity) return [entity];
  const between = root.childEntityMetadatas.filter((it) =>
    it.childEntityMetadatas.includes(entity),
  );
  between.sort((a, b) => a.childEntityMetadatas.length - b.childEntityMetadatas.length);
  return [entity, ...between, ...lineageOf(root)];
}

/** The entities below one that share its table. */
export function subclassesOf({
  childEntityMetadatas,
  tablePath,
}: EntityMetadata): EntityMetadata[] {
  return childEntityMetadatas.filter((it) => it.tablePath === tablePath);
}

/**
 * A row takes the write of the nearest of its classes. One that protects nothing by itself gives way to
 * a base's that has a guard or an override.
 */
export function rowOperations(entity: EntityMetadata, chosen: readonly Operation[]): RowOperations {
  const operations: RowOperations = {
    along: (kind, concrete = entity) =>
      lineageOf(concrete).flatMap((owner) =>
        chosen.filter((it) => it.kind === kind && it.entity === owner),
      ),
    for(kind, concrete) {
      const all = operations.along(kind, concrete);
      const guarded = all.find((it) => it.isOverridden || it.guards.size > 0);
      return all.find((it) => !guarded || it === guarded || checksMore(it, guarded));
    },
    possible: (kind) =>
      [entity, ...(kind === "create" ? [] : subclassesOf(entity))].map((it) =>
        operations.for(kind, it),
      ),
  };
  return operations;
}

/** Warns where the write of a base entity reaches rows that a subclass's own write protects. */
export function checkSubclassWrites(operations: readonly Operation[], problems: Problems): void {
  for (const base of operations.filter((it) => it.kind !== "create")) {
    const stricter = operations.find(
      (it) =>
        it.kind === base.kind &&
        subclassesOf(base.entity).includes(it.entity) &&
        ((it.isOverridden && !base.isOverridden) ||
          [...it.guards].some((guard) => !base.guards.has(guard)) ||
          checksMore(it, base)),
    );
    if (!stricter) continue;
    problems.warn(
      `"${base.field.name}" can ${base.kind} a ${stricter.entity.name} without the guards, rules or override of ${stricter.label}. Give ${base.label} the same, or leave that mutation out.`,
    );
  }
}

function checksMore({ shape }: Operation, base: Operation): boolean {
  return Boolean(base.shape && shape?.checksMoreThan(base.shape));
}
