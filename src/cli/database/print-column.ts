import { arrow, call, layOut, literal, object, union, type Code } from "../code/layout.js";
import type { SourceFile } from "../code/source-file.js";
import type { EntityModel, Property } from "./model.js";
import type { Form } from "./tables.js";

/** For each form, its type in GraphQL, its type in TypeScript, and whether it is an `ID` in a key. */
const TYPES: Readonly<Record<Form, readonly [string, string, boolean?]>> = {
  int: ["Int", "number", true],
  wide: ["Float", "number", true],
  bigint: ["String", "string", true],
  decimal: ["String", "string"],
  float: ["Float", "number"],
  boolean: ["Boolean", "boolean"],
  bit: ["Boolean", "boolean"],
  text: ["String", "string", true],
  spelled: ["String", "string"],
  moment: ["Date", "Date"],
  interval: ["String", "string"],
  enum: ["String", "string"],
  set: ["String", "string"],
  json: ["GraphQLJSON", "unknown"],
  bytes: ["ID", "Buffer"],
  blob: ["ID", "Buffer"],
  search: ["String", "string"],
};
const SOURCES = new Map([
  ...["ID", "Int", "Float"].map((name) => [name, "resolvent"] as const),
  ["GraphQLJSON", "graphql-scalars"],
]);

/** A decorator of a class's member, from Resolvent or TypeORM. */
export function decorator(source: SourceFile, name: string, ...args: (Code | undefined)[]): string {
  return layOut(
    "  @",
    call(source.use(name, name.endsWith("Field") ? "resolvent" : "typeorm"), ...args),
  );
}

/** A comment in a database as a description. */
export function descriptionOf(comment: string | null | undefined): string | undefined {
  return comment?.trim() ? literal(comment.trim().replace(/\r\n?/g, "\n")) : undefined;
}

/** A column as a member of its entity's class. */
export function printColumn(
  source: SourceFile,
  entity: EntityModel,
  property: Property,
  isSqlite: boolean,
): string {
  const { name, column, isHidden } = property;
  const form = column.form!;
  const [scalar, native, canBeId] = TYPES[form];
  const enumName = property.enum && source.use(property.enum.name, "./enums.js");
  const isList = column.isArray || form === "set";
  const lines = [columnDecorator(source, entity, property)];

  if (!isHidden) {
    const linked = [entity.key, ...entity.table.foreignKeys.map((it) => it.columns)].flat();
    const type = enumName ?? (canBeId && linked.includes(column.name) ? "ID" : scalar);
    if (SOURCES.has(type)) source.use(type, SOURCES.get(type)!);
    // JSON has a null of its own.
    const isNullable = column.isNullable || form === "json";
    const nullable = column.isArray
      ? literal(isNullable ? "itemsAndList" : "items")
      : isNullable
        ? "true"
        : undefined;
    const options = object({ nullable, description: descriptionOf(column.comment) });
    lines.unshift(decorator(source, "Field", arrow(isList ? `[${type}]` : type), options));
  }
  // SQLite gives a number wherever one is exact.
  const sqlite = form === "decimal" || form === "bigint" ? ["number", "string"] : [native];
  const items = enumName ? [enumName] : isSqlite ? sqlite : [native];
  const types = isList ? [`${items[0]}[]`] : items;
  const orNull = column.isNullable && types[0] !== "unknown" ? ["null"] : [];
  return [...lines, union(`  ${name}${isHidden ? "?" : "!"}:`, [...types, ...orNull])].join("\n");
}

function columnDecorator(
  source: SourceFile,
  { key, table }: EntityModel,
  property: Property,
): string {
  const { column, isHidden } = property;
  const { form } = column;
  const name = column.name === property.name ? undefined : literal(column.name);
  const type = literal(column.type);
  const when = (condition: unknown, code = "true"): string | undefined =>
    condition ? code : undefined;
  const number = (value: number | null | undefined): string | undefined => value?.toString();
  if (column.reading && !isHidden) {
    const query = call(source.use(column.reading, "./readings.js"), literal(column.name));
    return decorator(source, "VirtualColumn", type, object({ query }));
  }
  const isKey = key.includes(column.name);
  if (isKey && column.isSerial && /int/.test(column.type)) {
    const options = object({
      name,
      type: when(!/^int(eger)?$/.test(column.type), type),
      unsigned: when(column.isUnsigned),
    });
    return decorator(source, "PrimaryGeneratedColumn", options);
  }
  const hasTransformer = form === "bit" || form === "interval";
  // The default of a secret may be one too.
  const preset = isHidden || table.isView ? undefined : column.default;
  const isUnwritten = column.isComputed || column.isSerial;
  const options = object({
    // TypeORM's types allow `insert` only in this form.
    type: when(isUnwritten, type),
    name,
    length: number(column.length),
    precision: number(column.precision),
    scale: number(column.scale),
    unsigned: when(column.isUnsigned),
    enum: property.enum?.name,
    enumName: column.enumName ? literal(column.enumName) : undefined,
    array: when(column.isArray),
    nullable: when(column.isNullable),
    default: preset ? arrow(literal(preset)) : undefined,
    select: when(isHidden, "false"),
    insert: when(isUnwritten, "false"),
    update: when(column.isComputed, "false"),
    transformer: hasTransformer ? source.use(`${form}Transformer`, "./transformers.js") : undefined,
  });
  return decorator(source, isKey ? "PrimaryColumn" : "Column", when(!isUnwritten, type), options);
}
