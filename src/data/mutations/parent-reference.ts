import { getNamedType, isRequiredInputField } from "graphql";
import { formatId } from "../ids.js";
import { propertyOf } from "../loading/parent-keys.js";
import type { Column, Relation } from "../sql/column-kind.js";
import type { Dialect } from "../sql/dialect.js";
import { badInput } from "../writing/changes.js";
import { destinationOf } from "../writing/destinations.js";
import type { LockedRow } from "../writing/stored-row.js";
import { storageOf, type InputShape, type ShapeField } from "./input-shape.js";

/** Whether a property of a nested row would set its relation `back` to its parent, or a part of that. */
export function setsParent(back: Relation, property: string): boolean {
  const storedAt = storageOf(back.entityMetadata, property);
  return storedAt === back || back.joinColumns.some((it) => it === storedAt);
}

/**
 * The properties by which a nested row refers to its parent. Where the input of its own operation has
 * fields for that, they are filled in as a client would, for the guards and overrides that read them.
 */
export function parentReference(
  dialect: Dialect,
  parent: LockedRow,
  back: Relation,
  {
    properties,
    shape,
    isNew,
  }: { properties: object; shape: InputShape | undefined; isNew: boolean },
): Record<string, unknown> {
  for (const [property, value] of Object.entries(properties)) {
    if (value !== undefined && setsParent(back, property))
      throw badInput(property, `is set by the ${parent.entity.name} around it`);
  }
  const fields = (shape?.fields ?? []).filter(
    ({ property, field }) => setsParent(back, property) && (isNew || isRequiredInputField(field)),
  );
  if (fields.length === 0) return isNew ? { [back.propertyPath]: parent.instance } : {};

  const partOf = (column: Column): unknown => propertyOf(parent.instance, column.referencedColumn!);
  const valueOf = ({ property, field, inner }: ShapeField): unknown => {
    const destination = destinationOf(back.entityMetadata, property);
    if (inner) return parent.entity.getEntityIdMap(parent.instance);
    const value =
      destination?.kind === "column"
        ? partOf(destination.column)
        : formatId(dialect, parent.entity, parent.instance, parent.key);
    const { name } = getNamedType(field.type);
    if (name === "Int" || name === "Float") return Number(value);
    return name === "ID" && typeof value !== "object" ? String(value as string) : value;
  };
  const whole = fields.find(({ storedAt }) => storedAt === back);
  if (whole) return { [whole.property]: valueOf(whole) };
  return Object.fromEntries([
    ...back.joinColumns.map((column): [string, unknown] => [column.propertyPath, partOf(column)]),
    ...fields.map((it): [string, unknown] => [it.property, valueOf(it)]),
  ]);
}
