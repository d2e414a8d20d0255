import {
  GraphQLBoolean,
  GraphQLEnumType,
  GraphQLInputObjectType,
  GraphQLList,
  GraphQLNonNull,
  GraphQLString,
  isEnumType,
  type GraphQLInputFieldConfigMap,
  type GraphQLInputType,
  type GraphQLLeafType,
} from "graphql";
import type { ExposedColumn } from "./exposed-columns.js";

/** A filter's input type, and the way from its schema names to property names. */
export interface FilterType {
  readonly type: GraphQLInputObjectType;
  toProperties(filter: unknown): unknown;
}

/** Builds the `filter` and `orderBy` types of one schema. */
export class ArgumentTypes {
  private readonly comparisons = new Map<GraphQLLeafType, GraphQLInputObjectType>();
  private readonly direction = new GraphQLEnumType({
    name: "SortDirection",
    values: {
      ASC: { description: "Least first, and nulls last." },
      DESC: { description: "Greatest first, and nulls first." },
    },
  });

  filter(typeName: string, columns: readonly ExposedColumn[], depth = 0): FilterType {
    const fields: GraphQLInputFieldConfigMap = {};
    const readers = new Map<string, [property: string, read: (value: unknown) => unknown]>();
    for (const { names, column, type } of columns) {
      const name = names[depth]!;
      if (readers.has(name) || ["and", "or", "not"].includes(name)) continue;
      const property = column.propertyPath.split(".")[depth]!;
      const inside = columns.filter((it) => it.names[depth] === name);
      const embedded =
        names.length > depth + 1
          ? this.filter(typeName + name.charAt(0).toUpperCase() + name.slice(1), inside, depth + 1)
          : undefined;
      fields[name] = { type: embedded?.type ?? this.comparison(type) };
      readers.set(name, [property, embedded?.toProperties ?? ((value) => value)]);
    }
    const type: GraphQLInputObjectType = new GraphQLInputObjectType({
      name: `${typeName}Filter`,
      description: "Conditions that must all hold.",
      fields: () => ({
        ...fields,
        and: { type: listOf(type) },
        or: { type: listOf(type) },
        not: { type },
      }),
    });
    const toProperties = (filter: unknown): unknown => {
      if (filter == null) return filter;
      if (Array.isArray(filter)) return filter.map(toProperties);
      return Object.fromEntries(
        Object.entries(filter).map(([name, value]) => {
          const [property, read] = readers.get(name) ?? [name, toProperties];
          return [property, read(value)];
        }),
      );
    };
    return { type, toProperties };
  }

  orderBy(typeName: string, columns: readonly ExposedColumn[]): GraphQLInputType {
    const values = columns.map(
      ({ names, column }) => [constantCase(names), { value: column.propertyPath }] as const,
    );
    const field = new GraphQLEnumType({
      name: `${typeName}OrderField`,
      values: Object.fromEntries(values),
    });
    const fields = {
      field: { type: new GraphQLNonNull(field) },
      direction: { type: new GraphQLNonNull(this.direction), defaultValue: "ASC" },
    };
    return listOf(new GraphQLInputObjectType({ name: `${typeName}Order`, fields }));
  }

  private comparison(type: GraphQLLeafType): GraphQLInputObjectType {
    let comparison = this.comparisons.get(type);
    if (comparison) return comparison;
    const isOrdered = !isEnumType(type) && type !== GraphQLBoolean;
    const literal = { type: GraphQLString, description: "% and _ stand for themselves." };
    const fields = {
      eq: { type },
      ne: { type },
      in: { type: listOf(type) },
      ...(isOrdered && { lt: { type }, lte: { type }, gt: { type }, gte: { type } }),
      ...(type === GraphQLString && {
        contains: literal,
        containsIgnoreCase: literal,
        startsWith: literal,
      }),
      isNull: { type: GraphQLBoolean },
    };
    comparison = new GraphQLInputObjectType({ name: `${type.name}Filter`, fields });
    this.comparisons.set(type, comparison);
    return comparison;
  }
}

function listOf(type: GraphQLLeafType | GraphQLInputObjectType): GraphQLInputType {
  return new GraphQLList(new GraphQLNonNull(type));
}

/** "unitPrice" gives "UNIT_PRICE". */
function constantCase(names: readonly string[]): string {
  return names
    .join("_")
    .replace(/([a-z\d])([A-Z])|([A-Z])([A-Z][a-z])/g, "$1$3_$2$4")
    .toUpperCase();
}
