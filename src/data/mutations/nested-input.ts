import type { EntityMetadata } from "typeorm";
import { ApiError } from "../../core/api-error.js";
import type { Access } from "../access.js";
import { badInput } from "../writing/changes.js";
import { itemsIn, type Nesting, type Part } from "./operation.js";

/** An input's own properties, and apart from them what it has sent for related rows. */
export function splitInput(
  entity: EntityMetadata,
  nesting: Nesting | undefined,
  input: object,
): { columns: object; sent: Map<Part, unknown> } {
  const sent = new Map<Part, unknown>();
  if (!nesting || !namesRelatedRows(entity, nesting, input)) return { columns: input, sent };
  const columns = Object.entries(input).filter(([property, value]) => {
    if (value === undefined || !isForRelatedRows(entity, nesting, property)) return true;
    const part = nesting.parts.find(({ field }) => field.property === property);
    // An input type that holds itself lets a client go deeper than `nested` does.
    if (!part) throw badInput(property, "is nested more deeply than this mutation writes");
    sent.set(part, value);
    return false;
  });
  return { columns: Object.fromEntries(columns), sent };
}

/** Whether an input has anything for related rows. */
export function namesRelatedRows(entity: EntityMetadata, nesting: Nesting, input: object): boolean {
  return Object.entries(input).some(
    ([property, value]) => value !== undefined && isForRelatedRows(entity, nesting, property),
  );
}

function isForRelatedRows(entity: EntityMetadata, { parts }: Nesting, property: string): boolean {
  const relation = entity.findRelationWithPropertyPath(property);
  if (!relation) return false;
  return (
    parts.some((it) => it.field.property === property) ||
    !(relation.isOwning || relation.isManyToMany)
  );
}

/** Refuses inputs that, with their nested rows, are more than the `bulkItems` limit. */
export function checkSize(
  { database }: Access,
  nesting: Nesting | undefined,
  inputs: readonly unknown[],
  by: "name" | "property",
): void {
  const countOf = ({ parts }: Nesting, input: object): number =>
    parts
      .flatMap((part) => itemsIn(input, part, by).map((item) => countOf(part.items, item)))
      .reduce((sum, it) => sum + it, 1);
  const count = nesting
    ? inputs.reduce<number>((sum, it) => sum + countOf(nesting, it as object), 0)
    : inputs.length;
  const { maxBulkItems } = database.settings;
  if (count <= maxBulkItems) return;
  const message = `A write of ${count} rows is over the bulkItems limit of ${maxBulkItems}.`;
  throw new ApiError("LIMIT_EXCEEDED", message, { limit: "bulkItems" });
}
