import type { EntityMetadata } from "typeorm";
import { findMember, type Class } from "../../core/classes.js";
import { isToMany } from "../query/links.js";
import type { Column, Relation } from "../sql/column-kind.js";

/** What an input property stands for in an entity. */
export type Destination =
  | { kind: "column"; column: Column }
  | { kind: "relation"; relation: Relation }
  | { kind: "embedded" }
  | undefined;

// Only paths that lead somewhere are kept, so an entity has few.
const known = new WeakMap<EntityMetadata, Map<string, Destination>>();

/** Besides its own name, a to-one relation `album` answers to `albumId`, and a list `tags` to `tagIds`. */
export function destinationOf(entity: EntityMetadata, path: string): Destination {
  let byPath = known.get(entity);
  if (!byPath) known.set(entity, (byPath = new Map<string, Destination>()));
  let destination = byPath.get(path);
  if (!destination && (destination = find(entity, path))) byPath.set(path, destination);
  return destination;
}

function find(entity: EntityMetadata, path: string): Destination {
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

/** Whether an input sets nothing but columns outside the key, and runs no setter of the entity's. */
export function setsOnlyColumns(entity: EntityMetadata, input: object, prefix = ""): boolean {
  const holder = prefix
    ? entity.findEmbeddedWithPropertyPath(prefix.slice(0, -1))!.type
    : entity.target;
  return Object.entries(input).every(([key, value]: [string, unknown]) => {
    if (value === undefined) return true;
    if (typeof holder === "function" && findMember((holder as Class).prototype as object, key))
      return false;
    const destination = destinationOf(entity, prefix + key);
    if (destination?.kind === "embedded")
      return value !== null && setsOnlyColumns(entity, value, `${prefix}${key}.`);
    // One part of a composite reference can be checked only together with the others.
    const isPart = (column: Column): boolean =>
      entity.relationsWithJoinColumns.some(
        (it) =>
          it.joinColumns.length > 1 &&
          it.joinColumns.some(({ databaseName }) => databaseName === column.databaseName),
      );
    if (destination?.kind === "column")
      return !destination.column.isPrimary && !isPart(destination.column);
    const relation = destination?.relation;
    return (
      relation?.isWithJoinColumn && !relation.joinColumns.some((it) => it.isPrimary || isPart(it))
    );
  });
}
