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

/** A row takes the write of the nearest of its classes that has a guard or an override, or else of the nearest. */
export function rowOperations(entity: EntityMetadata, chosen: readonly Operation[]): RowOperations {
  const operations: RowOperations = {
    along: (kind, concrete = entity) =>
      lineageOf(concrete).flatMap((owner) =>
        chosen.filter((it) => it.kind === kind && it.entity === owner),
      ),
    for(kind, concrete) {
      const all = operations.along(kind, concrete);
      return all.find((it) => it.isOverridden || it.guards.size > 0) ?? all[0];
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
  for (const base of operations.filter((it) => it.kind !== "create" && !it.isOverridden)) {
    const stricter = operations.find(
      ({ kind, entity, isOverridden, guards }) =>
        kind === base.kind &&
        subclassesOf(base.entity).includes(entity) &&
        (isOverridden || [...guards].some((it) => !base.guards.has(it))),
    );
    if (!stricter) continue;
    problems.warn(
      `"${base.field.name}" can ${base.kind} a ${stricter.entity.name} without the guards or override of ${stricter.label}. Override ${base.label}, and guard it too.`,
    );
  }
}
