import { fitToRows, type Search, type Suspicion } from "./odd-values.js";
import { formsOf, grouped } from "./tables.js";
import type { Ask, Database, Form, Routine, Table, TableColumn } from "./tables.js";

const FORMS = formsOf({
  int: "tinyint, smallint, mediumint, int, year",
  bigint: "bigint",
  decimal: "decimal",
  float: "float, double",
  text: "char, varchar, tinytext, text, mediumtext, longtext, uuid",
  spelled: "date, time, inet4, inet6",
  moment: "datetime, timestamp",
  enum: "enum",
  set: "set",
  json: "json",
  bytes: "binary, varbinary",
  blob: "tinyblob, blob, mediumblob, longblob",
});
const ESCAPES: Readonly<Record<string, string>> = { n: "\n", r: "\r", 0: "\0" };

// A join of these views opens every table once for each row, so they are read one by one.
const TABLES = `SELECT table_name AS name, table_type AS kind, table_comment AS comment
  FROM information_schema.tables WHERE table_schema = DATABASE() ORDER BY 1`;
const COLUMNS = `SELECT table_name AS owner, column_name AS name, data_type AS type, column_type AS whole,
    is_nullable AS nullable, column_default AS preset, extra AS extra, column_comment AS comment, privileges AS rights
  FROM information_schema.columns WHERE table_schema = DATABASE() ORDER BY ordinal_position`;
const KEYS = `SELECT table_name AS owner, index_name AS name, column_name AS part
  FROM information_schema.statistics WHERE table_schema = DATABASE() AND non_unique = 0
  ORDER BY index_name <> 'PRIMARY', index_name, seq_in_index`;
const FOREIGN_KEYS = `SELECT table_name AS owner, constraint_name AS name, column_name AS part,
    IF(referenced_table_schema = DATABASE(), referenced_table_name, CONCAT(referenced_table_schema, '.', referenced_table_name)) AS target,
    referenced_column_name AS far
  FROM information_schema.key_column_usage WHERE table_schema = DATABASE() AND referenced_table_name IS NOT NULL
  ORDER BY constraint_name, ordinal_position`;
const VIEWS = `SELECT table_name AS owner, view_definition AS name
  FROM information_schema.views WHERE table_schema = DATABASE()`;
const ROUTINES = `SELECT CONCAT(routine_name, '()') AS id, routine_name AS name, routine_definition AS definition
  FROM information_schema.routines WHERE routine_schema = DATABASE() AND routine_type = 'FUNCTION'`;
// MariaDB's JSON is a longtext with a check.
const CHECKS = `SELECT table_name AS owner, check_clause AS name
  FROM information_schema.check_constraints WHERE constraint_schema = DATABASE()`;

type Row<T extends string = never> = Record<"owner" | "name" | T, string>;
type ColumnRow = Row<"type" | "whole" | "nullable" | "extra" | "comment" | "rights"> & {
  preset: string | null;
};

/** Reads the database that a connection to MariaDB or MySQL has chosen. */
export async function readMariaDb(ask: Ask): Promise<Database> {
  const [server] = await ask<Row<"zone">>("SELECT VERSION() AS name, @@time_zone AS zone");
  const isMariaDb = /mariadb/i.test(server!.name);
  const read = async <T extends Row>(text: string): Promise<(table: string) => T[]> => {
    const groups = grouped(await ask<T>(text), (it) => it.owner);
    return (table) => groups.get(table) ?? [];
  };
  const columnsOf = await read<ColumnRow>(COLUMNS);
  const keysOf = await read<Row<"part">>(KEYS);
  const foreignKeysOf = await read<Row<"part" | "target" | "far">>(FOREIGN_KEYS);
  const viewsOf = await read<Row>(VIEWS);
  const checksOf = isMariaDb ? await read<Row>(CHECKS) : () => [];
  const byName = <T extends Row>(rows: T[]): T[][] => [...grouped(rows, (it) => it.name).values()];

  const rows = await ask<Row<"kind" | "comment">>(TABLES);
  const tables = rows
    .filter(({ kind }) => kind !== "SEQUENCE")
    .map(({ name, kind, comment }): Table => {
      const columns = columnsOf(name);
      const checks = checksOf(name).map((it) => it.name);
      const isJson = (it: Row): boolean => checks.includes(`json_valid(${ticked(it.name)})`);
      // The key of a table with a history ends with a column that no statement sees.
      const isShown = ({ part }: Row<"part">): boolean =>
        kind !== "SYSTEM VERSIONED" || part !== "row_end";
      return {
        id: name,
        name,
        isView: kind === "VIEW",
        definition: viewsOf(name)[0]?.name,
        comment: kind === "VIEW" ? null : comment,
        columns: columns.map((it) =>
          columnOf(isJson(it) ? { ...it, type: "json" } : it, isMariaDb),
        ),
        keys: byName(keysOf(name).filter(isShown)).map((parts) => parts.map((it) => it.part)),
        foreignKeys: byName(foreignKeysOf(name)).map((parts) => ({
          columns: parts.map((it) => it.part),
          target: parts[0]!.target,
          targetColumns: parts.map((it) => it.far),
          isSound: true,
        })),
        obstacle: obstacleTo(columns),
      };
    });
  const search: Search = {
    suspect,
    pathOf: ({ name }) => ticked(name),
    askWithin: (ms, text) =>
      ask(
        isMariaDb
          ? `SET STATEMENT max_statement_time = ${ms / 1000} FOR ${text}`
          : text.replace("SELECT", `SELECT /*+ MAX_EXECUTION_TIME(${ms}) */`),
      ),
  };
  return {
    type: isMariaDb ? "mariadb" : "mysql",
    tables: await fitToRows(tables, search),
    routines: await ask<Routine>(ROUTINES),
    // Start-up warns of a zone with a name, which the driver cannot take.
    settings: /^[+-](?!00:00)\d\d:\d\d$/.test(server!.zone)
      ? [
          "// The database gives moments in this zone, which therefore counts in place of TZ.",
          `timezone: "${server!.zone}",`,
        ]
      : [],
    leftOut: [],
  };
}

function suspect({ name, type, form }: TableColumn): Suspicion | undefined {
  const it = ticked(name);
  if (form === "boolean") {
    const remark = "it holds numbers other than 0 and 1, so it is an Int";
    return { condition: `${it} NOT IN (0, 1)`, instead: { form: "int", type: "tinyint", remark } };
  }
  if (form === "enum") {
    const remark = "it holds the empty value that stands for an invalid one, so it is a String";
    const instead = { form: "text", type: "varchar", values: null, remark } as const;
    return { condition: `${it} + 0 = 0`, instead };
  }
  if (form !== "moment" && type !== "date") return undefined;
  const remark = "it holds zero dates, which are served as null";
  return {
    condition: `MONTH(${it}) = 0 OR DAY(${it}) = 0`,
    instead: { reading: "realDateOrNull", isNullable: true, remark },
  };
}

function ticked(name: string): string {
  return `\`${name.replaceAll("`", "``")}\``;
}

function obstacleTo(columns: readonly ColumnRow[]): string | undefined {
  if (columns.length === 0) return "the database cannot describe it";
  return columns.every((it) => it.rights.includes("select"))
    ? undefined
    : "this user may not read it";
}

function columnOf(row: ColumnRow, hasSqlDefaults: boolean): TableColumn {
  const { name, type, whole, extra, comment, preset } = row;
  const [, first, second] = /^\w+\((\d+)(?:,(\d+))?\)/.exec(whole) ?? [];
  const isUnsigned = /^\w+(\([\d,]+\))? unsigned/.test(whole);
  const column = {
    ...{ name, type, comment, isUnsigned, form: FORMS.get(type) },
    isNullable: row.nullable === "YES",
    isSerial: extra.includes("auto_increment"),
    isComputed: /(VIRTUAL|STORED) GENERATED/.test(extra),
    default: hasSqlDefaults && preset !== "NULL" ? preset : null,
  };
  const as = (form: Form, other = type): TableColumn => ({ ...column, form, type: other });
  if (whole === "tinyint(1)") return as("boolean", "boolean");
  if (whole === "bit(1)") return as("bit");
  if (type === "int" && isUnsigned) return as("wide");
  if (type === "decimal") return { ...column, precision: Number(first), scale: Number(second) };
  if (/^(var)?(char|binary)$/.test(type)) return { ...column, length: Number(first) };
  if (type !== "enum" && type !== "set") return column;
  const values = [...whole.matchAll(/'((?:[^']|'')*)'/g)].map(([, value]) =>
    value!.replaceAll("''", "'").replace(/\\(.)/g, (_, it: string) => ESCAPES[it] ?? it),
  );
  // The catalog shows a question mark for each character beyond U+FFFF, so the members are not known.
  return whole.includes("?") ? as("text", "varchar") : { ...column, values };
}
