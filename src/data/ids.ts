import type { EntityMetadata } from "typeorm";
import type { Database } from "./database.js";
import { valueAt } from "./loading/parent-keys.js";
import type { Key } from "./sql/key-match.js";
import { MISFIT, toStored } from "./sql/stored-values.js";

/** An entity's id as clients write it: its key, or for a composite key a JSON array of the parts. */
export function formatId({ primaryColumns, name }: EntityMetadata, instance: object): string {
  const parts = primaryColumns.map(({ propertyPath }) => {
    const value = valueAt(instance, propertyPath.split("."));
    if (value == null) throw new Error(`The key "${propertyPath}" of ${name} is undefined.`);
    if (value instanceof Date) return value.toISOString();
    return value instanceof Uint8Array
      ? Buffer.from(value).toString("hex")
      : String(value as string);
  });
  return parts.length === 1 ? parts[0]! : JSON.stringify(parts);
}

/** The stored key that an id names. An id of the wrong form gives a key that matches no row. */
export function parseId(database: Database, entity: EntityMetadata, id: unknown): Key {
  const { primaryColumns } = entity;
  if (id === undefined) throw new Error(`The id of the ${entity.name} is undefined.`);
  const local = localId(database, entity, id);
  const parts = primaryColumns.length === 1 ? [local] : parseArray(local);
  if (parts?.length !== primaryColumns.length) return [MISFIT];
  return primaryColumns.map((column, at) => toStored(database.dialect, column, parts[at]));
}

/** The id inside a global id of this entity. Anything else comes back as it is. */
export function localId(database: Database, entity: EntityMetadata, id: unknown): unknown {
  const global =
    typeof id === "string" && database.nodeTypes.size > 0 ? parseGlobalId(id) : undefined;
  const named = global && database.nodeTypes.get(global.type)?.entity;
  const isRelated = named && (named === entity || entity.childEntityMetadatas.includes(named));
  return isRelated ? global.id : id;
}

/** A global id, in the form that Relay's own helpers use. */
export function formatGlobalId(type: string, id: string): string {
  return Buffer.from(`${type}:${id}`).toString("base64");
}

/** The parts of a global id, or undefined for anything else. */
export function parseGlobalId(globalId: string): { type: string; id: string } | undefined {
  const [, type, id] = /^(\w+):(.*)$/s.exec(Buffer.from(globalId, "base64").toString()) ?? [];
  if (type === undefined || id === undefined) return undefined;
  return formatGlobalId(type, id) === globalId ? { type, id } : undefined;
}

function parseArray(text: unknown): unknown[] | undefined {
  try {
    const parsed: unknown = JSON.parse(text as string);
    return Array.isArray(parsed) ? parsed : undefined;
  } catch {
    return undefined;
  }
}
