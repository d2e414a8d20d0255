import { getMetadataArgsStorage, type EntityMetadata } from "typeorm";
import { ApiError } from "../../core/api-error.js";
import { chain, inSequence, type MaybePromise } from "../../execution/maybe-promise.js";
import type { Access } from "../access.js";
import { keysOf, localId, parseId } from "../ids.js";
import { storedKeys } from "../loading/by-key.js";
import { propertyOf } from "../loading/parent-keys.js";
import { directLink, relationLink } from "../query/links.js";
import { isWhole, kindOf, type Column, type Relation } from "../sql/column-kind.js";
import type { Dialect } from "../sql/dialect.js";
import { MISFIT, toStored } from "../sql/stored-values.js";
import { destinationOf, type Destination } from "./destinations.js";
import { attach, attachedTo, isRelationOnly } from "./entity-values.js";
import type { References } from "./references.js";

type Values = Record<string, unknown>;

/** Copies an input onto an entity, checking nulls and that what it refers to exists for the caller. */
export class Changes {
  /** The columns that the input sets, with their values. */
  readonly columns = new Map<Column, unknown>();
  /** The relations that it sets, or whose join columns it does. */
  readonly relations = new Set<Relation>();
  /** The to-one relations that it sets by an id. */
  readonly named = new Set<Relation>();
  /** The new members of many-to-many relations, which are written after the row itself. */
  readonly members = new Map<Relation, object[]>();
  /** The version that an update expects the row to have. */
  version: string | number | undefined;
  private readonly referring = new Set<Relation>();
  private readonly sources = new Map<Column | Relation, string>();

  constructor(
    private readonly access: Access,
    private readonly entity: EntityMetadata,
    private readonly instance: object,
    private readonly isNew: boolean,
    private readonly references: References,
  ) {}

  /** It waits only for references, so a thousand plain rows make no promises. */
  apply(input: object): MaybePromise<void> {
    return chain(this.assign(input, this.instance as Values, ""), () => {
      const referring = [...this.referring];
      this.referring.clear();
      return inSequence(referring, (relation) => this.checkJoinColumns(relation));
    });
  }

  /** Whether a column's value is still the input's. */
  hasSent(column: Column, value: unknown): boolean {
    return this.columns.get(column) === value;
  }

  private assign(input: object, holder: Values, prefix: string): MaybePromise<void> {
    return inSequence(Object.entries(input), ([key, value]: [string, unknown]) => {
      if (value === undefined) return undefined;
      const path = prefix + key;
      const destination = destinationOf(this.entity, path);
      this.claim(destination, path);
      if (destination?.kind === "relation") return this.relate(destination.relation, path, value);
      if (destination?.kind === "embedded") {
        const embedded = this.entity.findEmbeddedWithPropertyPath(path)!;
        const members = [
          ...embedded.columns.filter((it) => !it.isVirtual),
          ...embedded.relations,
          ...embedded.embeddeds,
        ];
        const values = value ?? Object.fromEntries(members.map((it) => [it.propertyName, null]));
        return this.assign(values, (holder[key] ??= embedded.create()) as Values, `${path}.`);
      }
      if (destination) {
        const { column } = destination;
        const checked = this.columnValue(column, value);
        if (column.isVersion && !this.isNew) this.version = checked as number;
        else this.columns.set(column, (holder[key] = checked));
      } else if (key !== "__proto__") holder[key] = value; // For the entity's own setters and hooks.
      return undefined;
    });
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
    for (const column of columns) {
      const { isUpdate, isVirtualProperty, isPrimary } = column;
      if (this.isNew && isSetByDatabase(this.access.dialect, column))
        throw badInput(path, "is set by the database");
      if (!this.isNew && !isPrimary && (!isUpdate || isVirtualProperty))
        throw badInput(path, "cannot be changed");
    }
  }

  private columnValue(column: Column, sent: unknown): unknown {
    const { database, dialect } = this.access;
    const { propertyPath } = column;
    const relations = this.entity.relationsWithJoinColumns.filter((it) =>
      it.joinColumns.includes(column),
    );
    for (const relation of relations) this.referring.add(relation);
    if (sent === null) return nullFor(propertyPath, !isRequired(column));
    const value = relations[0] ? localId(database, relations[0].inverseEntityMetadata, sent) : sent;
    if (column.transformer || typeof value === "function") return value;
    const stored = toStored(dialect, column, value);
    if (stored === MISFIT) {
      throw relations[0]
        ? noSuchRow(propertyPath, relations[0])
        : badInput(
            propertyPath,
            typeof value !== "string" || kindOf(column) !== "text"
              ? "is not of the form of this field's values"
              : `holds a ${value.includes("\0") ? "NUL " : ""}character, which this database cannot store`,
          );
    }
    // An ID arrives as text, whatever the column holds.
    const isText =
      typeof value === "string" &&
      (kindOf(column) === "binary" || (isWhole(column) && kindOf(column) !== "bigint"));
    return isText ? stored : value;
  }

  private async relate(relation: Relation, path: string, value: unknown): Promise<void> {
    this.relations.add(relation);
    if (relation.isManyToMany) {
      const members = await this.find(relation, path, [value ?? []].flat());
      this.members.set(relation, members);
      return attach(this.instance, relation, [...members]);
    }
    if (!relation.isOwning) {
      throw new Error(
        `"${path}" is the inverse side of a relation of ${this.entity.name}. Its rows belong to ${relation.inverseEntityMetadata.name}: write them in an override.`,
      );
    }
    this.named.add(relation);
    const isNullable = relation.joinColumns.every((column) => column.isNullable);
    const [related = nullFor(path, isNullable)] =
      value === null ? [] : await this.find(relation, path, [value]);
    attach(this.instance, relation, related);
    for (const column of relation.joinColumns) {
      if (!isRelationOnly(column))
        column.setEntityValue(
          this.instance,
          related && column.referencedColumn!.getEntityValue(related),
        );
    }
  }

  private async find(relation: Relation, path: string, references: unknown[]): Promise<object[]> {
    const { database, dialect } = this.access;
    const related = relation.inverseEntityMetadata;
    const keys = references.map((reference) =>
      typeof reference === "object" && reference !== null
        ? storedKeys(dialect, related, { ...reference })
        : parseId(database, related, reference),
    );
    const found = await this.references.find(directLink(related), keys);
    if (found.includes(null)) throw noSuchRow(path, relation);
    return found as object[];
  }

  // A row outside the caller's scope must look exactly like one that is not there.
  private async checkJoinColumns(relation: Relation): Promise<void> {
    const { access, instance } = this;
    const { joinColumns } = relation;
    const values = joinColumns.map((it): unknown =>
      isRelationOnly(it) ? it.getEntityValue(instance) : propertyOf(instance, it),
    );
    let found: object | null | undefined = null;
    if (values.every((value) => value != null)) {
      const keys = keysOf(access.dialect, joinColumns, values);
      [found] = await this.references.find(relationLink(relation), [keys]);
      if (!found) throw noSuchRow(joinColumns[0]!.propertyPath, relation);
    }
    // What was attached would now contradict the column.
    if (attachedTo(instance, relation) === undefined) return;
    attach(instance, relation, found ?? undefined);
    this.relations.add(relation);
  }
}

/** Whether an insert leaves a column to the database, whatever the entity holds. */
export function isSetByDatabase(dialect: Dialect, column: Column): boolean {
  const isCounter = column.generationStrategy === "increment" && dialect.name === "postgres";
  return !column.isInsert || column.isVirtualProperty || isCounter;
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
