import { getMetadataArgsStorage, type EntityMetadata } from "typeorm";
import { ApiError } from "../../core/api-error.js";
import type { Access } from "../database.js";
import { localId, parseId } from "../ids.js";
import { loadAll, storedKey } from "../loading/by-key.js";
import { directLink, isToMany } from "../loading/links.js";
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

/** Besides its own name, a to-one relation `album` answers to `albumId`, and a list `tags` to `tagIds`. */
export function destinationOf(entity: EntityMetadata, path: string): Destination {
  const column = entity.findColumnWithPropertyPathStrict(path);
  const aliased = (): Relation | undefined => {
    const declared = entity.relationIds.find((it) => it.propertyName === path)?.relation;
    const [match, rival] = entity.relations.filter((it) => aliasesOf(it).includes(path));
    return declared ?? (rival ? undefined : match);
  };
  const relation = entity.findRelationWithPropertyPath(path) ?? (column ? undefined : aliased());
  if (relation) return { kind: "relation", relation };
  if (column) return { kind: "column", column };
  return entity.findEmbeddedWithPropertyPath(path) && { kind: "embedded" };
}

function aliasesOf(relation: Relation): string[] {
  const name = relation.propertyPath;
  if (!isToMany(relation)) return [`${name}Id`];
  const stems = [name, name.replace(/ies$/, "y"), name.replace(/s$/, ""), name.replace(/es$/, "")];
  return stems.map((stem) => `${stem}Ids`);
}

/** Copies an input onto an entity, checking nulls and that what it refers to exists for the caller. */
export class Changes {
  /** The new members of many-to-many relations, which are written after the row itself. */
  readonly members = new Map<Relation, object[]>();
  private readonly referring = new Set<Relation>();
  private readonly sources = new Map<Column | Relation, string>();

  constructor(
    private readonly access: Access,
    private readonly entity: EntityMetadata,
    private readonly instance: object,
    private readonly isNew: boolean,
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
      this.claim(destination, path);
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

  /** Refuses a value that would not be stored: a second one for a column, or one that TypeORM drops. */
  private claim(destination: Destination, path: string): void {
    if (!destination || destination.kind === "embedded") return;
    const relation = destination.kind === "relation" ? destination.relation : undefined;
    const columns =
      destination.kind === "column"
        ? [destination.column]
        : relation!.isManyToMany
          ? []
          : relation!.joinColumns;
    for (const target of relation?.isManyToMany ? [relation] : columns) {
      const earlier = this.sources.get(target);
      if (earlier) throw badInput(path, `and "${earlier}" set the same thing, so send only one`);
      this.sources.set(target, path);
    }
    for (const {
      isInsert,
      isUpdate,
      isVirtualProperty,
      isPrimary,
      generationStrategy,
    } of columns) {
      const isCounter =
        generationStrategy === "increment" && this.access.dialect.name === "postgres";
      if (this.isNew && (!isInsert || isCounter || isVirtualProperty))
        throw badInput(path, "is set by the database");
      if (!this.isNew && !isPrimary && (!isUpdate || isVirtualProperty))
        throw badInput(path, "cannot be changed");
    }
  }

  private columnValue(column: Column, sent: unknown): unknown {
    const { database, dialect } = this.access;
    const { propertyPath } = column;
    if (sent === null) return nullFor(propertyPath, !isRequired(column));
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
        : badInput(
            propertyPath,
            typeof value === "string" && value.includes("\0")
              ? "holds a NUL character, which this database cannot store"
              : "is not of the form of this field's values",
          );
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

/** The table of a hierarchy allows NULL in every subclass's columns, so those go by their declarations. */
export function isRequired({ isNullable, entityMetadata, target, propertyName }: Column): boolean {
  if (!isNullable || !entityMetadata.discriminatorColumn) return !isNullable;
  const declared = getMetadataArgsStorage().columns.find(
    (it) => it.target === target && it.propertyName === propertyName,
  );
  return declared?.mode === "regular" && !declared.options.nullable;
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
