import type { EntityMetadata } from "typeorm";
import type { Access } from "../access.js";
import { propertyOf } from "../loading/parent-keys.js";
import type { Relation } from "../sql/column-kind.js";
import { ExactMoment } from "../sql/exact-moments.js";
import { parseMoment } from "../sql/moments.js";
import type { Changes } from "./changes.js";
import { attach, attachedTo, isAltered } from "./entity-values.js";

/**
 * The entities that a constructor, a setter or a hook has attached to the one that is written. They
 * are that code's own doing, so TypeORM saves them, with its cascades and outside any scope.
 */
export class Attachments {
  private readonly relations: Relation[];

  /** As for `save`, only the relations count that hold something before the hooks run. */
  constructor(
    private readonly access: Access,
    private readonly entity: EntityMetadata,
    private readonly instance: object,
    changes: Changes,
    private readonly before?: object,
  ) {
    this.relations = entity.relations.filter(
      (it) =>
        it.persistenceEnabled &&
        attachedTo(instance, it) !== undefined &&
        !changes.relations.has(it),
    );
  }

  get isEmpty(): boolean {
    return this.relations.length === 0;
  }

  /** Whether anything may be left to save after the row itself. */
  get mayFollow(): boolean {
    return this.relations.some((it) => !it.isWithJoinColumn);
  }

  /** Saves those that the row refers to, which need their keys first. */
  async saveReferred(): Promise<void> {
    for (const relation of this.altered().filter((it) => it.isWithJoinColumn)) {
      const related = attachedTo(this.instance, relation);
      const { inverseEntityMetadata, inverseRelation, isCascadeInsert, isCascadeUpdate } = relation;
      if (typeof related !== "object" || !related) continue;
      if (!isCascadeInsert && !(isCascadeUpdate && inverseEntityMetadata.hasId(related))) continue;
      // A cascade back would write this row a second time.
      const back = inverseRelation && attachedTo(related, inverseRelation);
      if (back) attach(related, inverseRelation, undefined);
      await this.access.manager.save(inverseEntityMetadata.target, related);
      if (back) attach(related, inverseRelation, back);
    }
  }

  /** Saves those that refer to the row, once the entity has its key. */
  async saveReferring(): Promise<void> {
    const { entity, instance } = this;
    const relations = this.altered().filter((it) => !it.isWithJoinColumn);
    if (relations.length === 0) return;
    const owner = entity.getEntityIdMap(instance)!;
    for (const relation of relations) attach(owner, relation, attachedTo(instance, relation));
    await this.access.manager.save(entity.target, owner);
  }

  private altered(): Relation[] {
    const { instance, before } = this;
    const altered = this.relations.filter((it) => !before || isAltered(it, instance, before));
    for (const relation of altered) assertNameable(relation, attachedTo(instance, relation));
    return altered;
  }
}

/** TypeORM names a row by the milliseconds of its key, which may be another row's whole key. */
function assertNameable(relation: Relation, attached: unknown): void {
  const { name, primaryColumns } = relation.inverseEntityMetadata;
  const isTooFine = (row: unknown): boolean =>
    primaryColumns.some(
      (it) => (parseMoment(ExactMoment.of(propertyOf(row, it)))?.fraction.length ?? 0) > 3,
    );
  if (!(relation.isCascadeUpdate || relation.isOneToMany) || ![attached].flat().some(isTooFine))
    return;
  throw new Error(
    `"${relation.propertyPath}" has changed, and holds a ${name} whose key has microseconds, which TypeORM cannot save. Write that row through its own EntityResolver.`,
  );
}
