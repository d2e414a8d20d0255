import { isLeafType, type GraphQLLeafType } from "graphql";
import type { EntityMetadata } from "typeorm";
import { lineageOf, type Class } from "../../core/classes.js";
import { checkOptionNames, didYouMean } from "../../core/problems.js";
import type { DescribedField, TypeFactory } from "../../schema/classes/generated.js";
import { kindOf, type Column } from "../sql/column-kind.js";

/** The properties that clients may filter and sort an entity by. An empty list removes the argument. */
export interface ConnectionColumnsOptions {
  /** The only properties that clients may filter by. */
  filter?: readonly string[];
  /** The only properties that clients may sort by. */
  orderBy?: readonly string[];
}

const narrowings = new WeakMap<Class, ConnectionColumnsOptions>();

/**
 * Narrows the filter and the sort orders of an entity's connections, which otherwise cover all its
 * exposed, unguarded columns. Name an embedded column by its path, as in `"address.city"`.
 */
export function ConnectionColumns(options: ConnectionColumnsOptions): (target: Class) => void {
  checkOptionNames("@ConnectionColumns", options, ["filter", "orderBy"]);
  return (target) => void narrowings.set(target, options);
}

/** A column that a field shows as it is stored. */
export interface ExposedColumn {
  /** The schema names of the fields that lead to it: more than one if it is embedded. */
  readonly names: readonly string[];
  readonly column: Column;
  readonly type: GraphQLLeafType;
  readonly guardedBy: DescribedField["guardedBy"];
}

/** The comparable columns behind the fields of an entity's type. */
export function exposedColumns(
  factory: TypeFactory,
  entity: EntityMetadata,
  target: Class,
  outer: Pick<ExposedColumn, "names" | "guardedBy"> & { prefix: string } = {
    names: [],
    guardedBy: undefined,
    prefix: "",
  },
): ExposedColumn[] {
  return [...factory.describe(target)].flatMap(([name, field]) => {
    if (!field.property || field.isList) return [];
    const path = outer.prefix + field.property;
    const names = [...outer.names, name];
    const guardedBy =
      outer.guardedBy === "member" ? "member" : (field.guardedBy ?? outer.guardedBy);
    if (entity.findEmbeddedWithPropertyPath(path)) {
      return exposedColumns(factory, entity, field.getType() as Class, {
        names,
        guardedBy,
        prefix: `${path}.`,
      });
    }
    const column = entity.findColumnWithPropertyPathStrict(path);
    if (!column || column.isVirtual || !column.isSelect || kindOf(column) === "other") return [];
    const type = factory.named(field.getType());
    return isLeafType(type) ? { names, column, type, guardedBy } : [];
  });
}

/**
 * The columns for one argument. Filtering or sorting by a guarded column would reveal it. A guard on
 * the whole class leaves none, unless the author lists them and guards the connection itself.
 */
export function allowedColumns(
  factory: TypeFactory,
  target: Class,
  exposed: readonly ExposedColumn[],
  argument: keyof ConnectionColumnsOptions,
): ExposedColumn[] {
  const listed = lineageOf(target)
    .map((ancestor) => narrowings.get(ancestor)?.[argument])
    .findLast((it) => it);
  const isGuarded = (it: ExposedColumn): boolean =>
    listed ? it.guardedBy === "member" : Boolean(it.guardedBy);
  const open = exposed.filter(
    (it) => !exposed.some((twin) => twin.column === it.column && isGuarded(twin)),
  );
  if (!listed) return open;
  const paths = open.map(({ column }) => column.propertyPath);
  for (const path of listed.filter((it) => !paths.includes(it))) {
    factory.problems.add(
      `${target.name}: @ConnectionColumns lists "${path}" in ${argument}, which is no exposed, unguarded column.${didYouMean(path, paths)}`,
    );
  }
  return open.filter(({ column }) => listed.includes(column.propertyPath));
}
