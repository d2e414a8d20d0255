import type { EntityMetadata } from "typeorm";
import type { Problems } from "../core/problems.js";
import { RememberedRow } from "../data/loading/remembered-row.js";
import { cacheKeyOf } from "./cached-fields.js";
import type { FieldSet, NamedField } from "./field-set.js";
import type { KeyedType } from "./keyed-types.js";
import { propertiesOf, type Values } from "./representations.js";
import type { Specification } from "./specification.js";

/** The required fields that a representation may set on an object. What an entity stores is never one. */
export function suppliedFields(required: FieldSet, entity: EntityMetadata | undefined): FieldSet {
  return required.filter((it) => !entity || !isStored(entity, it));
}

/** The required fields that show a column with `select: false`, which no load has read. */
export function unselectedFields(required: FieldSet, entity: EntityMetadata | undefined): FieldSet {
  return required.filter(
    (it) => entity?.findColumnWithPropertyPathStrict(it.property)?.isSelect === false,
  );
}

function isStored(entity: EntityMetadata, { property }: NamedField): boolean {
  return [entity, ...entity.childEntityMetadatas].some(({ columns, relations, relationIds }) =>
    [
      ...[...columns, ...relations].map((it) => it.propertyPath),
      ...relationIds.map((it) => it.propertyName),
    ].some((path) => `${path}.`.startsWith(`${property}.`)),
  );
}

/**
 * An object with the values that were sent for it. Other references, or a cache, may share the object,
 * so they go on a copy.
 */
export function withSupplied(
  found: object,
  fields: FieldSet,
  values: Values,
  entity: EntityMetadata | undefined,
): object {
  const supplied = Object.entries(propertiesOf(fields, values));
  if (supplied.length === 0) return found;
  const copy = copyOf(found, entity);
  for (const [property, value] of supplied)
    Object.defineProperty(copy, property, {
      value,
      enumerable: true,
      writable: true,
      configurable: true,
    });
  return copy;
}

/** A shallow copy. That of a row is made as rows are, so that it has its private fields and its keys. */
export function copyOf(value: object, entity?: EntityMetadata): object {
  const own = entity?.dataSource.entityMetadatasMap.get(value.constructor);
  const blank: unknown =
    own?.create(undefined, { fromDeserializer: true }) ??
    Object.create(Object.getPrototypeOf(value) as object | null);
  const copy = Object.defineProperties(blank as object, Object.getOwnPropertyDescriptors(value));
  const row = RememberedRow.row(value);
  if (row) RememberedRow.attach(copy, row, RememberedRow.reading(value)!);
  return copy;
}

/** Refuses a `@requires` whose values would be lost, or be cached for callers who sent others. */
export function checkRequired(
  keyed: KeyedType,
  supplied: FieldSet,
  spec: Specification,
  problems: Problems,
): void {
  const { name, requiredBy } = keyed;
  const isSupplied = (field: NamedField): boolean => supplied.some((it) => it.name === field.name);
  const holdsExternal = ({ below }: NamedField): boolean =>
    [...(below?.values() ?? [])]
      .flatMap((it) => it.fields)
      .some((it) => spec.on(it.definition, "external").length > 0 || holdsExternal(it));
  const readers = [...requiredBy, ...supplied.map((it) => [it.name, [it]] as const)];
  for (const [reader, fields] of readers) {
    const lost = fields.find((it) => !isSupplied(it) && holdsExternal(it));
    if (lost) {
      problems.add(
        `${name}.${reader} requires external fields inside "${lost.name}", which is loaded from the database and takes nothing from a representation. Give them a field of their own type that has the @requires.`,
      );
    }
    const key = cacheKeyOf(keyed, reader);
    const missing = fields
      .filter(isSupplied)
      .map((it) => `parent.${it.property}`)
      .filter((path) => key && !key.includes(path));
    if (missing.length > 0) {
      problems.add(
        `${name}.${reader} depends on values that a caller sends, so the key of its @cache needs "${missing.join('", "')}", beside what identifies the parent.`,
      );
    }
  }
}
