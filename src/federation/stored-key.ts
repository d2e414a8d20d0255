import { getNamedType, type GraphQLField } from "graphql";
import type { EntityMetadata } from "typeorm";
import { findMember, type Class } from "../core/classes.js";
import type { Problems } from "../core/problems.js";
import type { Database } from "../data/database.js";
import { formatId, keysOf, parseId } from "../data/ids.js";
import { carried } from "../data/loading/parent-keys.js";
import { directLink, isToMany, relationLink, type Link } from "../data/query/links.js";
import { isScoped } from "../data/query/row-scope.js";
import { fixed } from "../data/query/shape.js";
import { isWhole, kindOf, type Column, type Relation } from "../data/sql/column-kind.js";
import type { Key } from "../data/sql/dialect.js";
import { asDays } from "../data/sql/stored-values.js";
import { declarationOf } from "../schema/binding/field-facts.js";
import type { AppliedInSchema } from "../visitors/directive-uses.js";
import { asSent, isFinerThanDate } from "./exact-dates.js";
import type { FieldSet, NamedField } from "./field-set.js";
import type { Values } from "./representations.js";

/** A `@key` as the unique columns of an entity. */
export interface StoredKey {
  readonly link: Link;
  /** Their columns, end to end, are the link's. */
  readonly parts: readonly KeyPart[];
  /** The id that the look-up takes, where the key's own fields are the primary key. */
  readonly idOf: ((values: Values) => string | undefined) | undefined;
  /** The keys of other entities that are nested in it. */
  readonly related: readonly RelatedKey[];
}

/** The part of a key that names a related row, whose own look-up has a say. */
export interface RelatedKey {
  readonly path: readonly string[];
  readonly typeName: string;
  readonly key: StoredKey;
}

/** What one field of a key says of some columns. */
export type KeyPart = {
  /** The schema names that lead to its value. */
  readonly path: readonly string[];
  readonly columns: readonly Column[];
  /** The guarded field on that path, if there is one. */
  readonly guarded: string | undefined;
} & (
  | { readonly kind: "column" | "globalId" | "foreignKey"; keysOf(value: unknown): Key[] }
  // The columns hold what the `far` ones do in the row that `key` finds.
  | { readonly kind: "relation"; readonly key: StoredKey; readonly far: readonly Column[] }
);

/** Where some fields of a key stand: on an entity's type, or on that of an embedding in it. */
interface Place {
  readonly entity: EntityMetadata;
  readonly typeName: string;
  readonly target: Class | undefined;
  readonly path: readonly string[];
  readonly prefix: string;
  readonly guarded: string | undefined;
  /** Collects the key's related keys. */
  readonly related: RelatedKey[];
}

const SMALL_ID = /^\d{1,9}$/;

/** Maps keys to columns. What it throws continues a sentence that begins with the key. */
export class StoredKeys {
  constructor(
    private readonly database: Database,
    private readonly problems: Problems,
  ) {}

  /** `hasLookup` says that clients can already ask whether a primary key exists. */
  of(typeName: string, target: Class, fields: FieldSet, hasLookup: boolean): StoredKey {
    const key = this.keyOf(this.database.entity(target), typeName, target, fields);
    // A number or a UUID says nothing of its row, as an e-mail address does.
    const mayBeKnown = ({ columns }: KeyPart): boolean =>
      key.idOf !== undefined &&
      (hasLookup || columns.every((it) => it.isGenerated || isWhole(it) || kindOf(it) === "uuid"));
    const secret = key.parts.find((it) => it.guarded && !mayBeKnown(it));
    if (!secret) return key;
    throw new Error(`names the guarded ${secret.guarded}, whose values it would let anyone test`);
  }

  private keyOf(
    entity: EntityMetadata,
    typeName: string,
    target: Class | undefined,
    fields: FieldSet,
  ): StoredKey {
    const related: RelatedKey[] = [];
    const place = { entity, typeName, target, path: [], prefix: "", guarded: undefined, related };
    const { primaryColumns } = entity;
    const rank = ({ columns }: KeyPart): number => primaryColumns.indexOf(columns[0]!);
    const parts = fields.flatMap((it) => this.partsOf(place, it)).sort((a, b) => rank(a) - rank(b));
    const columns = parts.flatMap((it) => it.columns);
    if (!this.areUnique(entity, columns))
      throw new Error(`names no unique columns of ${entity.name}`);
    const isPrimary =
      columns.length === primaryColumns.length &&
      columns.every((it, at) => it === primaryColumns[at]);
    const isOwn = parts.every(({ kind }) => kind === "column" || kind === "globalId");
    return {
      parts,
      related,
      link: isPrimary ? directLink(entity) : fixed({ entity, columns, sources: columns }),
      idOf: isPrimary && isOwn ? (values) => this.idOf(entity, parts, values) : undefined,
    };
  }

  private partsOf(place: Place, field: NamedField): KeyPart[] {
    const { database } = this;
    const { entity, typeName, target } = place;
    const label = `${typeName}.${field.name}`;
    const path = [...place.path, field.name];
    const guarded = place.guarded ?? (isGuarded(field.definition) ? label : undefined);
    if (field.name === "id" && database.nodeTypes.has(typeName)) {
      const keysOfId = (id: unknown): Key[] => parseId(database, entity, id);
      return [
        { kind: "globalId", path, guarded, columns: entity.primaryColumns, keysOf: keysOfId },
      ];
    }
    const isOwn = declarationOf(field.definition)?.source.property !== undefined;
    const stored = place.prefix + field.property;
    const [below, other] = field.below ?? [];
    if (isOwn && below && !other) {
      const [name, { target, fields }] = below;
      const relation = entity.findRelationWithPropertyPath(stored);
      if (relation && !isToMany(relation)) {
        const key = this.keyOf(relation.inverseEntityMetadata, name, target, fields);
        place.related.push({ path, typeName: name, key });
        return this.alongRelation(relation, key, path, guarded);
      }
      const inside = { ...place, typeName: name, target, path, prefix: `${stored}.`, guarded };
      if (entity.findEmbeddedWithPropertyPath(stored))
        return fields.flatMap((it) => this.partsOf(inside, it));
    }
    const column = entity.findColumnWithPropertyPathStrict(stored);
    const isComputed = !isOwn || (target && findMember(target.prototype as object, field.property));
    if (
      !column?.isSelect ||
      column.isVirtualProperty ||
      column.isArray ||
      field.below ||
      isComputed
    )
      throw new Error(`names ${label}, which shows no column of ${entity.name}`);
    if (kindOf(column) === "other" && column.type !== undefined) {
      const { name } = getNamedType(field.definition.type);
      throw new Error(`names ${label}, a ${name} whose column cannot be compared`);
    }
    if (isFinerThanDate(database.dialect, column)) {
      this.problems.warn(
        `${label} is part of a key and shows milliseconds, but its column keeps finer times. The key of such a row names another row, or none. Give the column "precision: 3", or the type another key.`,
      );
    }
    const isPlainNumber = isWhole(column) && !column.transformer && column.type !== "year";
    const keysOfValue = (value: unknown): Key[] =>
      // Most keys are such ids. They fit any column of whole numbers, so they need no closer look.
      isPlainNumber && typeof value === "string" && SMALL_ID.test(value)
        ? [[Number(value)]]
        : keysOf(database.dialect, [column], [asSent(column, value)]);
    return [{ kind: "column", path, guarded, columns: [column], keysOf: keysOfValue }];
  }

  /** A foreign key stands for the related row, unless the row may be hidden from the caller. */
  private alongRelation(
    relation: Relation,
    key: StoredKey,
    path: readonly string[],
    outer: string | undefined,
  ): KeyPart[] {
    const { entity: related, columns: far, sources: near } = relationLink(relation);
    const guarded = outer ?? key.parts.find((it) => it.guarded)?.guarded;
    const direct = key.parts.filter((it) => it.kind !== "relation");
    const isHeld =
      relation.isOwning &&
      direct.length === key.parts.length &&
      key.link.columns.length === far.length &&
      key.link.columns.every((it) => far.includes(it));
    if (!isHeld || mayHideRows(related))
      return [{ kind: "relation", path, guarded, columns: near, key, far }];
    return direct.map((part) => {
      const columns = part.columns.map((it) => near[far.indexOf(it)]!);
      const carry = (stored: unknown, at: number): unknown =>
        carried(this.database.dialect, stored, part.columns[at]!, columns[at]!);
      const keysOf = (value: unknown): Key[] => part.keysOf(value).map((it) => it.map(carry));
      return { kind: "foreignKey", path: [...path, ...part.path], guarded, columns, keysOf };
    });
  }

  private areUnique(entity: EntityMetadata, columns: readonly Column[]): boolean {
    const { dataSource, dialect } = this.database;
    const declared = [entity, entity.parentEntityMetadata ?? []]
      .flat()
      .flatMap((it) => [
        it.primaryColumns,
        ...it.uniques.map((unique) => unique.columns),
        ...it.indices
          .filter((index) => index.isUnique && !index.where)
          .map((index) => index.columns),
      ]);
    const isNamed = (column: Column): boolean =>
      columns.some((it) => it.databaseName === column.databaseName);
    if (declared.some((it) => it.length > 0 && it.every(isNamed))) return true;
    // An entity need not declare its indexes. With no connection, the check is left to start-up.
    return !dataSource.isInitialized || dialect.catalog.isUnique(entity, columns);
  }

  private idOf(
    entity: EntityMetadata,
    parts: readonly KeyPart[],
    values: Values,
  ): string | undefined {
    const holder = {};
    for (const { kind, path, columns } of parts) {
      const column = columns[0]!;
      const value = asSent(column, valueAt(values, path));
      if (value === null) return undefined;
      if (kind === "globalId") return value as string;
      column.setEntityValue(holder, kindOf(column) === "date" ? asDays(value) : value);
    }
    return formatId(this.database.dialect, entity, holder);
  }
}

/** The value that some schema names lead to, or null. */
export function valueAt(values: unknown, path: readonly string[]): unknown {
  let value = values;
  for (const name of path) value = (value as Values | null | undefined)?.[name];
  return value ?? null;
}

/** Whether a scope or a soft delete may keep a row from a caller. */
export function mayHideRows(entity: EntityMetadata): boolean {
  return isScoped(entity) || entity.deleteDateColumn !== undefined;
}

/** Whether a visitor stands between a caller and a field's value. */
export function hasHooks(visitor: AppliedInSchema["visitor"] | undefined): boolean {
  return Boolean(visitor?.before ?? visitor?.around ?? visitor?.after);
}

function isGuarded(field: GraphQLField<unknown, unknown>): boolean {
  const { source, applied = [] } = declarationOf(field) ?? {};
  const { roles = [], middlewares = [] } = source?.decorations ?? {};
  const isHooked = applied.some(({ visitor }) => hasHooks(visitor));
  return isHooked || roles.length + middlewares.length > 0;
}
