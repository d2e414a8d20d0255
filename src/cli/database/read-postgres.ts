import { fitToRows, type Search, type Suspicion } from "./odd-values.js";
import { formsOf, grouped, quoted } from "./tables.js";
import type { Ask, Database, ForeignKey, Routine, Table, TableColumn } from "./tables.js";

const FORMS = formsOf({
  int: "smallint, integer",
  bigint: "bigint",
  decimal: "numeric",
  float: "real, double precision",
  boolean: "boolean",
  text: "text, varchar, char, citext, uuid",
  spelled: `date, time, timetz, money, inet, cidr, macaddr, macaddr8, xml, bit, varbit, ltree, tsquery,
    int4range, int8range, numrange, tsrange, tstzrange, daterange, line, lseg, box, path, polygon`,
  moment: "timestamp, timestamptz",
  interval: "interval",
  json: "json, jsonb, point, circle",
  enum: "enum",
  blob: "bytea",
  search: "tsvector",
});
const NAMES = new Map(
  Object.entries({
    int2: "smallint",
    int4: "integer",
    int8: "bigint",
    float4: "real",
    float8: "double precision",
    bool: "boolean",
    bpchar: "char",
  }),
);
// `pg` leaves an array of any other type as one text, and TypeORM takes only an enum's apart.
const ARRAYS =
  /^(smallint|integer|bigint|numeric|real|double precision|boolean|text|(var)?char|uuid|date|time(stamp)?(tz)?|jsonb?|inet|cidr|macaddr|money|enum)$/;

const SCHEMAS = `SELECT nspname AS name, nspname = ANY (current_schemas(false)) AS "isOnPath",
    EXISTS (SELECT FROM pg_class WHERE relnamespace = n.oid AND relkind IN ('r', 'p', 'v', 'm')) AS "isUsed"
  FROM pg_namespace n WHERE nspname !~ '^pg_' AND nspname <> 'information_schema' ORDER BY 1`;
const TABLES = `SELECT c.oid, nspname AS schema, relname AS name, relkind AS kind,
    obj_description(c.oid, 'pg_class') AS comment, relispopulated AS "isFilled",
    CASE WHEN relkind IN ('v', 'm') THEN pg_get_viewdef(c.oid) END AS definition,
    relkind = 'r' AND EXISTS (SELECT FROM pg_inherits WHERE inhparent = c.oid) AS "isInherited",
    has_table_privilege(c.oid, 'SELECT') AND has_schema_privilege(n.oid, 'USAGE') AS "isReadable",
    EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e') AS "isOfExtension"
  FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
  WHERE nspname = ANY ($1) AND relkind IN ('r', 'p', 'v', 'm', 'f') AND NOT relispartition ORDER BY 2, 3`;
// A domain counts as the type at the end of its chain.
const COLUMNS = `WITH RECURSIVE base AS (
    SELECT oid, oid AS type, -1 AS modifier FROM pg_type WHERE typtype <> 'd'
    UNION ALL SELECT d.oid, type, GREATEST(typtypmod, modifier) FROM pg_type d JOIN base b ON b.oid = typbasetype)
  SELECT attrelid AS table, attname AS name, NOT attnotnull AS "isNullable", t.typname AS type,
    t.oid <> b.type AS "isArray", attndims AS dimensions, b.type <> atttypid AS "isDomain",
    GREATEST(atttypmod, modifier) AS modifier, attidentity <> '' AS "isIdentity", attgenerated <> '' AS "isComputed",
    pg_get_expr(adbin, adrelid) AS default, col_description(attrelid, attnum) AS comment,
    CASE t.typtype WHEN 'e' THEN ARRAY (SELECT enumlabel::text FROM pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder) END AS values
  FROM pg_attribute JOIN base b ON b.oid = atttypid JOIN pg_type whole ON whole.oid = b.type
    JOIN pg_type t ON t.oid = CASE whole.typcategory WHEN 'A' THEN whole.typelem ELSE whole.oid END
    LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
  WHERE attrelid = ANY ($1) AND attnum > 0 AND NOT attisdropped ORDER BY attrelid, attnum`;
const namesOf = (table: string, numbers: string): string =>
  `ARRAY (SELECT attname::text FROM unnest(${numbers}) WITH ORDINALITY k (number, at)
    JOIN pg_attribute ON attrelid = ${table} AND attnum = number ORDER BY at)`;
const KEYS = `SELECT indrelid AS table, ${namesOf("indrelid", "(indkey::int2[])[0:indnkeyatts - 1]")} AS columns
  FROM pg_index WHERE indrelid = ANY ($1) AND indisunique AND indisvalid AND indpred IS NULL AND indexprs IS NULL
  ORDER BY indisprimary DESC, indnkeyatts, indexrelid`;
// A key that only partitions have is one of the whole table, but does not hold for all its rows.
const FOREIGN_KEYS = `SELECT COALESCE(pg_partition_root(conrelid)::oid, conrelid) AS table,
    nspname AS schema, relname AS name,
    ${namesOf("conrelid", "conkey")} AS columns, ${namesOf("confrelid", "confkey")} AS "targetColumns",
    convalidated AND NOT relrowsecurity AND COALESCE(pg_partition_root(conrelid) = conrelid, true) AS "isSound"
  FROM pg_constraint JOIN pg_class c ON c.oid = confrelid JOIN pg_namespace n ON n.oid = relnamespace
  WHERE contype = 'f' AND conparentid = 0 ORDER BY "isSound" DESC, conname`;
const ROUTINES = `SELECT proname || '()' AS id, proname AS name, pg_get_functiondef(p.oid) AS definition
  FROM pg_proc p JOIN pg_namespace n ON n.oid = pronamespace
  WHERE nspname !~ '^pg_' AND nspname <> 'information_schema' AND prokind = 'f' AND prorettype <> 'trigger'::regtype
    AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_proc'::regclass AND objid = p.oid AND deptype = 'e')`;
const ODD_STYLES = `SELECT 1 WHERE current_setting('DateStyle') !~ '^ISO' OR current_setting('IntervalStyle') <> 'postgres'`;
const USUAL_STYLES = [
  "// The driver reads dates and intervals only in these styles, which are not the database's.",
  'extra: { options: "-c DateStyle=ISO -c IntervalStyle=postgres" },',
];

type Named = { schema: string; name: string };
type TableRow = Named &
  Record<"isFilled" | "isReadable" | "isOfExtension" | "isInherited", boolean> & {
    oid: number;
    kind: string;
    definition: string | null;
    comment: string | null;
  };
type ColumnRow = Omit<TableColumn, "form"> & {
  table: number;
  dimensions: number;
  modifier: number;
  isDomain: boolean;
  isIdentity: boolean;
};

/** Reads some schemas of PostgreSQL, or else those on the search path. */
export async function readPostgres(ask: Ask, wanted: readonly string[]): Promise<Database> {
  const all = await ask<{ name: string; isOnPath: boolean; isUsed: boolean }>(SCHEMAS);
  const unknown = wanted.find((name) => !all.some((it) => it.name === name));
  if (unknown !== undefined) throw new Error(`it has no schema "${unknown}".`);
  const schemas = wanted.length > 0 ? wanted : all.filter((it) => it.isOnPath).map((it) => it.name);
  const rows = await ask<TableRow>(TABLES, [schemas]);
  const oids = [rows.map(({ oid }) => oid)];
  const byTable = <T extends { table: number }>(items: T[]): Map<unknown, T[]> =>
    grouped(items, (it) => it.table);
  const columns = byTable(await ask<ColumnRow>(COLUMNS, oids));
  const keys = byTable(await ask<{ table: number; columns: string[] }>(KEYS, oids));
  const foreignKeys = byTable(await ask<ForeignKey & Named & { table: number }>(FOREIGN_KEYS));

  const tables: Table[] = [];
  for (const row of rows) {
    const obstacle = obstacleTo(row);
    // A table shows the rows of those that inherit from it too, which its keys do not cover.
    const unique = row.isInherited ? [] : (keys.get(row.oid) ?? []).map((it) => it.columns);
    const filled = row.kind === "m" && !obstacle ? await withoutNulls(ask, row, unique.flat()) : [];
    tables.push({
      id: idOf(row),
      name: row.name,
      schema: row.schema === "public" ? undefined : row.schema,
      isView: row.kind === "v" || row.kind === "m" || row.isInherited,
      definition: row.definition,
      remark: row.isInherited
        ? "other tables inherit from it, so it has no key, and is listed as a view is"
        : undefined,
      comment: row.comment,
      columns: (columns.get(row.oid) ?? []).map((it) =>
        columnOf({ ...it, isNullable: it.isNullable && !filled.includes(it.name) }),
      ),
      keys: unique,
      foreignKeys: (foreignKeys.get(row.oid) ?? []).map((it) => ({ ...it, target: idOf(it) })),
      obstacle,
    });
  }
  const leftOut = all
    .filter(({ name, isUsed }) => isUsed && !schemas.includes(name))
    .map(({ name }) => `the schema ${name}: name it with --schema to read it`);
  return {
    type: "postgres",
    tables: await fitToRows(tables, searchWith(ask)),
    routines: await ask<Routine>(ROUTINES),
    settings: (await ask(ODD_STYLES)).length > 0 ? USUAL_STYLES : [],
    leftOut,
  };
}

function searchWith(ask: Ask): Search {
  return {
    suspect,
    pathOf: ({ schema = "public", name }) => `${quoted(schema)}.${quoted(name)}`,
    async askWithin(ms, text) {
      await ask(`BEGIN READ ONLY; SET LOCAL statement_timeout = ${ms}`);
      return ask(text).finally(() => ask("ROLLBACK"));
    },
  };
}

function suspect({ name, type, form, isArray }: TableColumn): Suspicion | undefined {
  const odd = form === "float" ? "NaN,infinity,-infinity" : "infinity,-infinity";
  const what = form === "float" ? "NaN or infinity" : "infinity";
  const mayBeOdd = form === "float" || form === "moment";
  if (isArray && form) {
    // PostgreSQL lets an array have more dimensions than its column declares.
    const isDeep = `array_ndims(${quoted(name)}) > 1`;
    const instead = {
      form: undefined,
      type: `${type}[] with ${mayBeOdd ? `${what} or ` : ""}arrays in it`,
    };
    const holdsOdd = mayBeOdd ? ` OR ${quoted(name)}::${type}[] && '{${odd}}'` : "";
    return { condition: isDeep + holdsOdd, instead };
  }
  if (!mayBeOdd && (type !== "date" || isArray)) return undefined;
  const remark = `it holds ${what}, which is served as null`;
  const instead = { reading: "finiteOrNull", isNullable: true, remark } as const;
  return { condition: `${quoted(name)} = ANY ('{${odd}}')`, instead };
}

function idOf({ schema, name }: Named): string {
  return schema === "public" ? name : `${schema}.${name}`;
}

function obstacleTo({ isReadable, isFilled, isOfExtension }: TableRow): string | undefined {
  if (!isReadable) return "this user may not read it";
  if (!isFilled) return "the materialized view has never been refreshed";
  return isOfExtension ? "it belongs to an extension" : undefined;
}

/** A materialized view cannot say NOT NULL, so its rows must show which columns can be a key. */
async function withoutNulls(
  ask: Ask,
  { schema, name }: Named,
  columns: string[],
): Promise<string[]> {
  const filled: string[] = [];
  for (const column of columns) {
    const text = `SELECT 1 FROM ${quoted(schema)}.${quoted(name)} WHERE ${quoted(column)} IS NULL LIMIT 1`;
    if ((await ask(text)).length === 0) filled.push(column);
  }
  return filled;
}

function columnOf(row: ColumnRow): TableColumn {
  const { isArray, values, modifier } = row;
  const type = values?.length ? "enum" : (NAMES.get(row.type) ?? row.type);
  // An enum has no operators under a domain. TypeORM parts an array of one at each comma.
  const isMisread =
    type === "enum" && (row.isDomain || (isArray && values!.join("").includes(",")));
  if (isMisread || (isArray && (row.dimensions > 1 || !ARRAYS.test(type))))
    return {
      ...row,
      type: row.type + "[]".repeat(isArray ? row.dimensions || 1 : 0),
      form: undefined,
    };
  const size = modifier >= 4 ? modifier - 4 : undefined;
  const isSerial = row.isIdentity || (row.default?.startsWith("nextval(") ?? false);
  return {
    ...row,
    type,
    form: FORMS.get(type),
    isSerial,
    default: isSerial || row.isComputed ? null : row.default,
    enumName: values && row.type,
    ...(type.endsWith("char") && { length: size }),
    ...(type === "numeric" && size && { precision: size >> 16, scale: size & 0x7ff }),
  };
}
