import { comparisonOf } from "./sqlite-keys.js";
import { grouped, quoted } from "./tables.js";
import type { Ask, Database, ForeignKey, Form, Table, TableColumn } from "./tables.js";

const SAMPLE = 100_000;
// Each takes a result column, and a statement has at most 2,000.
const PROBES = 500;
// By the declared type. The first five are no affinities, but say what their author meant.
const TYPES: readonly [RegExp, Form][] = [
  [/^bool/, "boolean"],
  [/^(datetime|timestamp)/, "moment"],
  [/^date/, "spelled"],
  [/^json$/, "json"],
  [/^(decimal|numeric|money|number)/, "decimal"],
  [/big ?int|int8/, "bigint"],
  [/int/, "int"],
  [/char|clob|text/, "text"],
  [/blob|binary/, "blob"],
  [/real|floa|doub/, "float"],
];
// Any column may hold any value. These are the kinds that each form can show, the narrowest first.
const HOLDS: readonly [Form, string, string[]][] = [
  ["int", "integer", ["flag", "int"]],
  ["bigint", "bigint", ["flag", "int", "long"]],
  ["float", "real", ["flag", "int", "long", "real"]],
  ["text", "text", ["flag", "int", "long", "real", "text", "day", "moment"]],
  ["decimal", "decimal", ["flag", "int", "long", "real"]],
  ["boolean", "boolean", ["flag"]],
  ["spelled", "date", ["day"]],
  ["moment", "datetime", ["day", "moment"]],
  ["json", "json", ["json"]],
];

const TABLES = `SELECT name, type, (SELECT sql FROM sqlite_schema s WHERE s.type = 'view' AND s.name = l.name) AS definition
  FROM pragma_table_list l
  WHERE schema = 'main' AND type <> 'shadow' AND name NOT LIKE 'sqlite\\_%' ESCAPE '\\' ORDER BY name`;
const COLUMNS = `SELECT name, lower(type) AS type, "notnull" AS required, dflt_value AS preset, pk, hidden
  FROM pragma_table_xinfo(?)`;
const KEYS = `SELECT l.name AS "index", i.name FROM pragma_index_list(?) l, pragma_index_info(l.name) i
  WHERE l."unique" AND NOT l.partial AND l.origin <> 'pk' ORDER BY l.seq DESC, i.seqno`;
const FOREIGN_KEYS = `SELECT id, "table" AS target, "from" AS near, "to" AS far
  FROM pragma_foreign_key_list(?) ORDER BY id DESC, seq`;
const BROKEN_KEYS = "SELECT DISTINCT fkid FROM pragma_foreign_key_check(?)";

type TableRow = { name: string; type: string; definition: string | null };
type ColumnRow = Record<"required" | "pk" | "hidden", number> & {
  name: string;
  type: string;
  preset: string | null;
};

/** Reads a SQLite file. Its declared types and keys bind nothing, so its rows are looked at too. */
export async function readSqlite(ask: Ask): Promise<Database> {
  const tables: Table[] = [];
  for (const { name, type, definition } of await ask<TableRow>(TABLES)) {
    const bare = {
      id: name,
      name,
      isView: type === "view",
      definition,
      columns: [],
      keys: [],
      foreignKeys: [],
    };
    tables.push(
      type === "virtual"
        ? { ...bare, obstacle: "it is a virtual table" }
        : await readTable(ask, bare).catch((error: Error) => ({
            ...bare,
            obstacle: error.message.replace("SqliteError: ", ""),
          })),
    );
  }
  const byName = new Map(tables.map((it) => [it.name.toLowerCase(), it]));
  // A foreign key may spell names in another case, and may leave the far columns to be the key.
  const settled = (key: ForeignKey): ForeignKey => {
    const target = byName.get(key.target.toLowerCase());
    if (!target) return key;
    const targetColumns = key.targetColumns.map(
      (name, at) =>
        (name
          ? target.columns.find((it) => it.name.toLowerCase() === name.toLowerCase())?.name
          : target.keys[0]?.[at]) ?? name,
    );
    return { ...key, target: target.id, targetColumns };
  };
  return {
    type: "better-sqlite3",
    tables: tables.map((it) => ({ ...it, foreignKeys: it.foreignKeys.map(settled) })),
    leftOut: [],
  };
}

async function readTable(ask: Ask, table: Table): Promise<Table> {
  const name = [table.name];
  const rows = await ask<ColumnRow>(COLUMNS, name);
  const kinds = await kindsIn(ask, table.name, rows);
  const primary = rows.filter(({ pk }) => pk > 0).sort((a, b) => a.pk - b.pk);
  const unique = grouped(await ask<{ index: string; name: string }>(KEYS, name), (it) => it.index);
  type Part = { id: number; target: string; near: string; far: string | null };
  const foreign = grouped(await ask<Part>(FOREIGN_KEYS, name), (it) => it.id);
  const broken = await ask<{ fkid: number }>(BROKEN_KEYS, name).catch(() => undefined);
  const keyed = [primary, ...unique.values()].flat().map((it) => it.name);
  const linked = [...keyed, ...[...foreign.values()].flat().map((it) => it.near)];
  const columns: TableColumn[] = [];
  for (const [at, row] of rows.entries()) {
    const isLinked = linked.includes(row.name);
    const comparison = isLinked ? await comparisonOf(ask, table.name, row, kinds[at]!) : undefined;
    const column = columnOf(row, kinds[at]!, primary.length === 1);
    columns.push({ ...column, ...forMoments(row, column, kinds[at]!, isLinked), comparison });
  }
  return {
    ...table,
    columns,
    keys: [primary, ...unique.values()]
      .filter((parts) => parts.length > 0)
      .map((parts) => parts.map((it) => it.name)),
    foreignKeys: [...foreign].map(([id, parts]) => ({
      columns: parts.map((it) => it.near),
      target: parts[0]!.target,
      targetColumns: parts.map((it) => it.far ?? ""),
      isSound: broken?.every(({ fkid }) => fkid !== id) ?? false,
    })),
  };
}

/** For each column, the kinds of value in the first rows. */
async function kindsIn(ask: Ask, table: string, columns: ColumnRow[]): Promise<string[][]> {
  const probes = columns.map(({ name, type }, at) => {
    const it = quoted(name);
    // SQLite takes February 30 for a day in March.
    const day = `substr(${it}, 1, 10)`;
    const isOdd = `${it} NOT GLOB '[0-9][0-9][0-9][0-9]-*' OR datetime(${it}) IS NULL OR date(${day}, '+0 days') IS NOT ${day}`;
    // Texts sort as their moments do only if they agree in all this, and have no offsets.
    const shape = `substr(${it}, 11, 1) || IIF(${it} GLOB '*Z', length(${it}), '') || IIF(${it} GLOB '*[+-]??:??', '+', '')`;
    const text =
      type === "json"
        ? `IIF(json_valid(${it}), 'json', 'text')`
        : `IIF(${isOdd}, 'text', IIF(length(${it}) = 10, 'day', 'moment' || ${shape}))`;
    const whole = `IIF(${it} IN (0, 1), 'flag', IIF(${it} BETWEEN -2147483648 AND 2147483647, 'int', 'long'))`;
    return `group_concat(DISTINCT CASE typeof(${it}) WHEN 'text' THEN ${text} WHEN 'integer' THEN ${whole} ELSE typeof(${it}) END) AS k${at}`;
  });
  const kinds: string[][] = [];
  for (let at = 0; at < probes.length; at += PROBES) {
    const text = `SELECT ${probes.slice(at, at + PROBES).join()} FROM (SELECT * FROM ${quoted(table)} LIMIT ${SAMPLE})`;
    const [row] = await ask<Record<string, string | null>>(text);
    kinds.push(...Object.values(row!).map((list) => list?.split(",") ?? []));
  }
  return kinds;
}

/** What keeps a column of dates from being served with a wrong value or in a wrong order. */
function forMoments(
  row: ColumnRow,
  { form }: TableColumn,
  kinds: string[],
  isLinked: boolean,
): Partial<TableColumn> {
  if (form === "text" && /^(date|timestamp)/.test(row.type) && kinds.includes("text"))
    return { remark: "not all its values are real dates, so it is a String" };
  const shapes = kinds.filter((it) => it.startsWith("moment"));
  if (form !== "moment" || (shapes.length < 2 && !shapes[0]?.endsWith("+"))) return {};
  const cause = "its moments are in several forms or zones";
  return isLinked
    ? { form: "text", type: "text", remark: `${cause}, and it is in a key, so it is text` }
    : { reading: "inOneForm", remark: `${cause}, so it is read through an expression` };
}

function columnOf(row: ColumnRow, kinds: string[], hasSingleKey: boolean): TableColumn {
  const found = kinds.filter((it) => it !== "null").map((it) => it.replace(/^moment.*/s, "moment"));
  const [, declared] = TYPES.find(([pattern]) => pattern.test(row.type)) ?? [];
  const able = HOLDS.filter(([, , held]) => found.every((it) => held.includes(it)));
  const fitting =
    able.find(([form]) => form === declared) ?? (found.length > 0 ? able[0] : undefined);
  const isBlob = found.length > 0 ? found.includes("blob") : declared === "blob";
  const [form, type] = isBlob
    ? (["blob", "blob"] as const)
    : (fitting ?? (["text", "text"] as const));
  const [, precision, scale] = /\((\d+)\s*,\s*(\d+)\)/.exec(row.type) ?? [];
  return {
    name: row.name,
    type,
    form,
    // A primary key may hold NULL unless it says otherwise, but hardly ever does.
    isNullable: !row.required && (row.pk === 0 || kinds.includes("null")),
    isSerial: hasSingleKey && row.pk > 0 && row.type === "integer" && form === "int",
    isComputed: row.hidden > 1,
    default: row.preset,
    ...(form === "decimal" && scale && { precision: Number(precision), scale: Number(scale) }),
  };
}
