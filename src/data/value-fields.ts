import { GraphQLID, getNamedType, isScalarType, type GraphQLLeafType } from "graphql";
import type { EntityMetadata } from "typeorm";
import type { Context } from "../core/context.js";
import type { Blueprint, FieldSource } from "../schema/blueprint.js";
import { batchOf } from "../schema/invoke.js";
import { Access } from "./access.js";
import type { Database } from "./database.js";
import { recoverKeys } from "./exact-keys.js";
import { holdersOf } from "./holders.js";
import { formatPart } from "./ids.js";
import { isUntyped, itemKindOf, kindOf, readAsTexts, type Column } from "./sql/column-kind.js";
import { dayOf, parseMoment } from "./sql/moments.js";
import { asDays } from "./sql/stored-values.js";

type Values = Record<string, unknown>;

/** Gives a resolver to each field whose scalar cannot show its column's value as TypeORM holds it. */
export function attachValues(database: Database, blueprint: Blueprint): void {
  for (const [type, target] of blueprint.classes) {
    const holders = holdersOf(database, target);
    for (const field of Object.values(type.getFields())) {
      const source = blueprint.sources.get(field);
      const scalar = getNamedType(field.type);
      if (source?.resolver.kind !== "property" || !isScalarType(scalar)) continue;
      const { property } = source.resolver;
      const columns = holders
        .flatMap((holder) =>
          holder.columns.filter((it) => (it.embeddedMetadata ?? holder) === holder),
        )
        .filter((it) => it.propertyName === property && !it.isVirtual);
      for (const it of columns) if (showsTexts(it, scalar)) readAsTexts(it);
      const [column] = columns;
      if (!column) continue;
      const conversion = conversionFor(column, scalar);
      if (conversion) convert(source, property, conversion);
      else if (
        scalar === GraphQLID &&
        kindOf(column) === "timestamp" &&
        column.isPrimary &&
        !column.embeddedMetadata
      )
        showExactly(database, source, column.entityMetadata, column);
    }
  }
}

/** What makes a column's value one that a scalar can show, if anything has to. */
export function conversionFor(
  column: Column,
  scalar: GraphQLLeafType,
): ((value: unknown) => unknown) | undefined {
  const kind = kindOf(column);
  // TypeORM's own reads still give the moments that `pg` makes of an array's days.
  if (itemKindOf(column) === "date" && showsTexts(column, scalar)) return asDays;
  if (column.type === "date" || kind === "date")
    return shown(scalar, "2000-01-02") != null ? undefined : asMidnight;
  if (kind === "timestamp" && isUntyped(column)) return asMoment;
  if (scalar !== GraphQLID || kind !== "binary" || column.transformer) return undefined;
  return (it) => (it instanceof Uint8Array ? Buffer.from(it).toString("hex") : it);
}

/** Whether a field shows as text the items of an array that `pg` would round or shift. */
function showsTexts(column: Column, scalar: GraphQLLeafType): boolean {
  const kind = column.transformer ? undefined : itemKindOf(column);
  const samples = kind === "date" ? ["2000-01-02"] : kind === "decimal" ? [1, "1"] : undefined;
  return !!samples?.every((it) => typeof shown(scalar, it) === "string");
}

function shown(scalar: GraphQLLeafType, value: unknown): unknown {
  try {
    return scalar.serialize(value);
  } catch {
    return undefined;
  }
}

function convert(source: FieldSource, property: string, change: (value: unknown) => unknown): void {
  source.needs = [property];
  source.resolver = { kind: "each", resolve: ({ parent }) => change((parent as Values)[property]) };
}

/** A day as its first moment in UTC. */
function asMidnight(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(asMidnight);
  const day = value instanceof Date ? dayOf(value) : value;
  return typeof day === "string" && /^\d{4}-\d\d-\d\d$/.test(day) ? new Date(day) : value;
}

/** TypeORM leaves SQLite's text as it is in a column that has no type. */
function asMoment(value: unknown): unknown {
  const moment = parseMoment(value);
  if (!moment) return value;
  const { clock, fraction, offset = 0 } = moment;
  return new Date(clock - offset + Number(fraction.padEnd(3, "0").slice(0, 3)));
}

/** An `ID` shows a Date as its milliseconds, which name the row only if it has no more than those. */
function showExactly(
  database: Database,
  source: FieldSource,
  entity: EntityMetadata,
  column: Column,
): void {
  const at = entity.primaryColumns.indexOf(column);
  source.needs = [column.propertyName];
  source.resolver = batchOf(source.label, async (first, parents) => {
    const access = new Access(database, first.context as Context);
    const keys = await recoverKeys(access, entity, parents as object[]);
    return (parents as Values[]).map((parent, index) => {
      const [key, value] = [keys[index], parent[column.propertyName]];
      if (key instanceof Error || !(value instanceof Date))
        return key instanceof Error ? key : value;
      const text = formatPart(database.dialect, column, parent, key?.[at]);
      return text === value.toISOString() ? value : text;
    });
  });
}
