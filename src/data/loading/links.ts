import type { EntityMetadata } from "typeorm";
import type { Column, Relation } from "../sql/column-kind.js";
import type { Dialect } from "../sql/dialect.js";
import { and, sql, type Sql } from "../sql/sql.js";

/** A way from keys to the rows of an entity, which has the alias `t`. */
export interface Link {
  readonly entity: EntityMetadata;
  /** The FROM clause. */
  readonly from: Sql;
  /** The alias and columns that the keys are compared with. */
  readonly alias: string;
  readonly columns: readonly Column[];
  /** The parent's columns that hold a key. */
  readonly sources: readonly Column[];
}

/** To rows by some of their own columns: by default, the primary key. */
export function directLink(
  dialect: Dialect,
  entity: EntityMetadata,
  columns: readonly Column[] = entity.primaryColumns,
): Link {
  return { entity, from: sql`${dialect.table(entity)} t`, alias: "t", columns, sources: columns };
}

/** Along a relation, from the values of the parent's own join or referenced columns. */
export function relationLink(dialect: Dialect, relation: Relation): Link {
  const { near, far } = sidesOf(relation);
  const entity = relation.inverseEntityMetadata;
  const sources = keyColumnsOf(relation);
  if (!relation.isManyToMany) {
    const columns = relation.isOwning ? near.map(referenced) : near;
    return { ...directLink(dialect, entity, columns), sources };
  }
  const junction = dialect.table(relation.junctionEntityMetadata!);
  const on = equal(dialect, ["j", far], ["t", far.map(referenced)]);
  const from = sql`${dialect.table(entity)} t JOIN ${junction} j ON ${on}`;
  return { entity, from, alias: "j", columns: near, sources };
}

/** Along a relation from the parent's primary key, for a parent that lacks the other values. */
export function linkThroughParent(dialect: Dialect, relation: Relation): Link {
  const { entity, from, alias, columns, sources } = relationLink(dialect, relation);
  const parent = relation.entityMetadata;
  const on = equal(dialect, [alias, columns], ["p", sources]);
  return {
    entity,
    from: sql`${from} JOIN ${dialect.table(parent)} p ON ${on}`,
    alias: "p",
    columns: parent.primaryColumns,
    sources: parent.primaryColumns,
  };
}

/** The columns of the parent that a relation is followed from. */
export function keyColumnsOf(relation: Relation): Column[] {
  const { near } = sidesOf(relation);
  return relation.isOwning && !relation.isManyToMany ? near : near.map(referenced);
}

/** Whether a relation gives a list. */
export function isToMany(relation: Relation): boolean {
  return relation.isOneToMany || relation.isManyToMany;
}

/** The join columns on the parent's side of a junction and on the far side, or the only ones. */
function sidesOf(relation: Relation): { near: Column[]; far: Column[] } {
  if (relation.isOwning) return { near: relation.joinColumns, far: relation.inverseJoinColumns };
  const { joinColumns, inverseJoinColumns } = relation.inverseRelation!;
  return relation.isManyToMany
    ? { near: inverseJoinColumns, far: joinColumns }
    : { near: joinColumns, far: [] };
}

function referenced(column: Column): Column {
  return column.referencedColumn!;
}

type Side = [alias: string, columns: readonly Column[]];

function equal(dialect: Dialect, [left, columns]: Side, [right, others]: Side): Sql {
  return and(
    columns.map(
      (it, at) => sql`${dialect.column(left, it)} = ${dialect.column(right, others[at]!)}`,
    ),
  );
}
