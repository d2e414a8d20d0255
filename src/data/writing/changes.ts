import type { EntityMetadata } from "typeorm";
import { ApiError } from "../../core/api-error.js";
import type { Access } from "../database.js";
import { localId, parseId } from "../ids.js";
import { loadAll, storedKey } from "../loading/by-key.js";
import { directLink } from "../loading/links.js";
import { loadLinked } from "../loading/load.js";
import { ownColumns } from "../loading/projection.js";
import { isWhole, kindOf, type Column, type Relation } from "../sql/column-kind.js";
import { MISFIT, toStored } from "../sql/stored-values.js";

type Values = Record<string, unknown>;

/** What an input property stands for in an entity. */
export type Destination =
  | { kind: "column"; column: Column }
  | { kind: "relation"; relation: Relation }
  | { kind: "embedded" }
  | undefined;

/** Besides its own name, a relation `album` answers to `albumId`, and `tags` to `tagIds`. */
export function destinationOf(entity: EntityMetadata, path: string): Destination {
  const column = entity.findColumnWithPropertyPathStrict(path);
  const isAlias = ({ propertyPath }: Relation): boolean =>
    [
      propertyPath,
      propertyPath.replace(/ies$/, "y"),
      propertyPath.replace(/s$/, ""),
      propertyPath.replace(/es$/, ""),
    ]
      .flatMap((stem) => [`${stem}Id`, `${stem}Ids`])
      .includes(path);
  const relation =
    entity.findRelationWithPropertyPath(path) ??
    (column
      ? undefined
      : (entity.relationIds.find((it) => it.propertyName === path)?.relation ??
        entity.relations.find(isAlias)));
  if (relation) return { kind: "relation", relation };
  if (column) return { kind: "column", column };
  return entity.findEmbeddedWithPropertyPath(path) && { kind: "embedded" };
}

/** Copies an input onto an entity, checking nulls and that what it refers to exists for the caller. */
export class Changes {
  /** The new members of many-to-many relations, which are written after the row itself. */
  readonly members = new Map<Relation, object[]>();
  private readonly referring = new Set<Relation>();

  constructor(
    private readonly access: Access,
    private readonly entity: EntityMetadata,
    private readonly instance: object,
  ) {}

  async apply(input: object): Promise<void> {
    await this.assign(input, this.instance as Values, "");
    for (const relation of this.referring) await this.checkJoinColumns(relation);
  }

  private async assign(input: object, holder: Values, prefix: string): Promise<void> {
    for (const [key, value] of Object.entries(input) as [string, unknown][]) {
      if (value === undefined) continue;
      const path = prefix + key;
      const destination = destinationOf(this.entity, path);
      if (destination?.kind === "relation") await this.relate(destination.relation, path, value);
      else if (destination?.kind === "column")
        holder[key] = this.columnValue(destination.column, value);
      else if (destination?.kind === "embedded") {
        const embedded = this.entity.findEmbeddedWithPropertyPath(path)!;
        const members = [
          ...embedded.columns.filter((it) => !it.isVirtual),
          ...embedded.relations,
          ...embedded.embeddeds,
        ];
        const values = value ?? Object.fromEntries(members.map((it) => [it.propertyName, null]));
        await this.assign(values, (holder[key] ??= embedded.create()) as Values, `${path}.`);
      } else if (key !== "__proto__") holder[key] = value; // For the entity's own setters and hooks.
    }
  }

  private columnValue(column: Column, sent: unknown): unknown {
    const { database, dialect } = this.access;
    const { propertyPath } = column;
    if (sent === null) return nullFor(propertyPath, column.isNullable);
    const relations = this.entity.relationsWithJoinColumns.filter((it) =>
      it.joinColumns.includes(column),
    );
    for (const relation of relations) this.referring.add(relation);
    const value = relations[0] ? localId(database, relations[0].inverseEntityMetadata, sent) : sent;
    if (column.transformer) return value;
    const stored = toStored(dialect, column, value);
    if (stored === MISFIT) {
      throw relations[0]
        ? noSuchRow(propertyPath, relations[0])
        : badInput(propertyPath, "is not of the form of this field's values");
    }
    // An ID arrives as text, whatever the column holds.
    const isText =
      typeof value === "string" &&
      (kindOf(column) === "binary" || (isWhole(column) && kindOf(column) !== "bigint"));
    return isText ? stored : value;
  }

  private async relate(relation: Relation, path: string, value: unknown): Promise<void> {
    if (relation.isManyToMany) {
      this.members.set(relation, await this.find(relation, path, [value ?? []].flat()));
      return;
    }
    if (!relation.isOwning) {
      throw new Error(
        `"${path}" is the inverse side of a relation of ${this.entity.name}. Its rows belong to ${relation.inverseEntityMetadata.name}: write them in an override.`,
      );
    }
    const isNullable = relation.joinColumns.every((column) => column.isNullable);
    const [related = nullFor(path, isNullable)] =
      value === null ? [] : await this.find(relation, path, [value]);
    relation.setEntityValue(this.instance, related);
    for (const column of relation.joinColumns) {
      if (!column.isVirtual)
        column.setEntityValue(
          this.instance,
          related && column.referencedColumn!.getEntityValue(related),
        );
    }
  }

  private async find(relation: Relation, path: string, references: unknown[]): Promise<object[]> {
    const { access } = this;
    const related = relation.inverseEntityMetadata;
    const keys = references.map((reference) =>
      typeof reference === "object" && reference !== null
        ? storedKey(access.dialect, related, { ...reference })
        : parseId(access.database, related, reference),
    );
    const found = await loadAll(access, related, keys, ownColumns(related));
    if (found.includes(null)) throw noSuchRow(path, relation);
    return found as object[];
  }

  // A row outside the caller's scope must look exactly like one that is not there.
  private async checkJoinColumns(relation: Relation): Promise<void> {
    const { access, instance } = this;
    const { joinColumns, inverseEntityMetadata: related } = relation;
    const values = joinColumns.map((column): unknown => column.getEntityValue(instance));
    if (values.some((value) => value == null)) return;
    const key = joinColumns.map((column, at) => toStored(access.dialect, column, values[at]));
    const columns = joinColumns.map((column) => column.referencedColumn!);
    const projection = ownColumns(related);
    const [found] = key.includes(MISFIT)
      ? []
      : await loadLinked(access, directLink(access.dialect, related, columns), [key], projection);
    if (!found?.length) throw noSuchRow(joinColumns[0]!.propertyPath, relation);
  }
}

function nullFor(path: string, isNullable: boolean): null {
  if (isNullable) return null;
  throw badInput(path, "is required, and cannot be null");
}

function noSuchRow(path: string, { inverseEntityMetadata }: Relation): ApiError {
  return badInput(path, `names no ${inverseEntityMetadata.name} that exists`);
}

/** An error about one property of a write's input. */
export function badInput(path: string, problem: string): ApiError {
  return new ApiError("BAD_USER_INPUT", `"${path}" ${problem}.`, { fields: [path] });
}
