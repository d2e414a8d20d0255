import type { EntityMetadata } from "typeorm";
import { declarationOf } from "../../schema/binding/field-facts.js";
import type { Database } from "../database.js";
import type { Relation } from "../sql/column-kind.js";
import type { Nesting, Operation } from "./operation.js";

const orders = new WeakMap<Database, () => readonly string[]>();

/** The chains of relations along which an operation's guards lock rows, from the one that it names. */
export function heldBy(operation: Operation | undefined): Relation[][] {
  const uses = (operation && declarationOf(operation.field)?.applied) ?? [];
  return uses
    .flatMap(({ visitor, args }) => visitor.holds?.(args) ?? [])
    .map((path) => {
      const chain: Relation[] = [];
      for (const name of path.split(".").slice(0, -1)) {
        const entity = chain.at(-1)?.inverseEntityMetadata ?? operation!.entity;
        const relation = entity.findRelationWithPropertyPath(name);
        if (!relation) break;
        chain.push(relation);
      }
      return chain;
    })
    .filter((chain) => chain.length > 0);
}

/** Fixes the order in which an app's writes lock its tables. Its guards are known only after binding. */
export function orderTables(database: Database, operations: readonly Operation[]): void {
  let order: string[] | undefined;
  orders.set(database, () => (order ??= parentsFirst(operations)));
}

/** The place of an entity's table in that order. */
export function rankOf(database: Database, { tablePath }: EntityMetadata): number {
  return orders.get(database)?.().indexOf(tablePath) ?? -1;
}

/** That is the order in which a guard locks, before any write has a say. In a cycle, names decide. */
function parentsFirst(operations: readonly Operation[]): string[] {
  const below = new Map<string, Set<string>>();
  const add = (
    { tablePath: first }: EntityMetadata,
    { tablePath: later }: EntityMetadata,
  ): unknown => below.set(first, (below.get(first) ?? new Set<string>()).add(later));
  const addNested = (entity: EntityMetadata, nesting: Nesting | undefined): void => {
    for (const { relation, items } of nesting?.parts ?? []) {
      add(entity, relation.inverseEntityMetadata);
      addNested(relation.inverseEntityMetadata, items);
    }
  };
  for (const operation of operations) {
    addNested(operation.entity, operation.nesting);
    for (const { isOwning, entityMetadata: near, inverseEntityMetadata: far } of heldBy(
      operation,
    ).flat()) {
      if (isOwning) add(far, near);
      else add(near, far);
    }
  }
  const order: string[] = [];
  const seen = new Set<string>();
  const visit = (table: string): void => {
    if (seen.has(table)) return;
    seen.add(table);
    for (const inner of [...(below.get(table) ?? [])].sort()) visit(inner);
    order.unshift(table);
  };
  for (const table of [...below.keys()].sort()) visit(table);
  return order;
}
