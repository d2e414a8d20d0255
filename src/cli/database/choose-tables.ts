import { looksSecret } from "./secrets.js";
import type { Database, ForeignKey, Routine, Table, TableColumn } from "./tables.js";
import { exposuresOf } from "./view-secrets.js";

const BOOKKEEPING =
  /^(typeorm_metadata|_prisma_migrations|(schema|django|knex|__drizzle)_migrations(_lock)?|flyway_schema_history|alembic_version|ar_internal_metadata|databasechangelog(lock)?|__efmigrationshistory|sequelizemeta)$/i;
const NO_KEYS = ["json", "set", "search", "interval", "bit"];

/** A table that can be served, with only the columns that can be mapped and the keys that can be followed. */
export interface ChosenTable extends Table {
  /** Empty for a view that has none. */
  readonly key: readonly string[];
  /** The columns that get no field. */
  readonly hidden: ReadonlySet<string>;
}

/** Decides what is served. Whatever is not gets a line in `leftOut`, and a doubtful view one in `doubts`. */
export function chooseTables(
  { tables, routines = [] }: Database,
  leftOut: string[],
  doubts: string[],
): ChosenTable[] {
  const chosen = new Map<string, ChosenTable>();
  const byId = new Map(tables.map((it) => [it.id, it]));
  const secrets = new Map<Routine, string[]>(tables.map((it) => [it, secretsOf(it, byId)]));
  const exposures = exposuresOf(tables, routines, (it) => secrets.get(it) ?? []);
  const hasSecrets = [...secrets.values()].some((it) => it.length > 0);
  for (const table of tables) {
    const { source, mayShow } = exposures.get(table) ?? {};
    const leak = mayShow
      ? `it may show the secrets of ${source} under other names`
      : table.definition === "" && hasSecrets
        ? "it may show secrets, and this user needs SHOW VIEW to read its SQL"
        : undefined;
    const outcome = obstacleTo(table) ?? leak ?? choose(table, secrets.get(table)!, leftOut);
    if (typeof outcome === "string") {
      leftOut.push(`${table.id}: ${outcome}`);
      continue;
    }
    chosen.set(table.id, outcome);
    if (source) doubts.push(`Make sure that the view ${table.id} shows no secret of ${source}.`);
    if (table.definition === "")
      doubts.push(`Make sure that the view ${table.id} shows no secret. Its SQL cannot be read.`);
  }
  return [...chosen.values()].map((table) => {
    // Each partition may have the same one.
    const distinct = table.foreignKeys.filter(
      (key, at, all) =>
        at ===
        all.findIndex((it) => it.target === key.target && isSameSet(it.columns, key.columns)),
    );
    const foreignKeys = distinct.filter((key) => {
      const why = whyNotFollowed(key, table, chosen.get(key.target));
      if (why)
        leftOut.push(
          `the relation from ${table.id} (${key.columns.join(", ")}) to ${key.target}: ${why}`,
        );
      return !why;
    });
    return { ...table, foreignKeys };
  });
}

/** Whether two lists hold the same names. */
export function isSameSet(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((it) => b.includes(it));
}

/** Whether no two rows of a table agree in these columns. */
export function isUnique({ keys }: Table, columns: readonly string[]): boolean {
  return keys.some((key) => key.every((it) => columns.includes(it)));
}

/** The table in which TypeORM is to record migrations: its usual one, unless that holds something else. */
export function migrationsTableFor(tables: readonly Table[]): string {
  const taken = tables.filter((it) => !isTypeOrms(it)).map(({ name }) => name.toLowerCase());
  let name = "migrations";
  for (let at = 1; taken.includes(name); at++) name = `typeorm_migrations${at > 1 ? at : ""}`;
  return name;
}

function isTypeOrms({ name, columns }: Table): boolean {
  const names = columns.map((it) => it.name).join();
  return /^(migrations|typeorm_migrations\d*)$/.test(name) && names === "id,timestamp,name";
}

function obstacleTo(table: Table): string | undefined {
  const { obstacle, name, schema = "" } = table;
  if (isTypeOrms(table) || BOOKKEEPING.test(name)) return "it is the record of a migration tool";
  return (schema + name).includes(".")
    ? "TypeORM takes a dot for the end of a schema's name"
    : obstacle;
}

/** A column that refers to a secret holds that secret too. */
function secretsOf(table: Table, tables: ReadonlyMap<string, Table>): string[] {
  const own = (it: Table | undefined): string[] =>
    it?.columns.filter((column) => looksSecret(column, it)).map(({ name }) => name) ?? [];
  const copies = table.foreignKeys.flatMap(({ columns, target, targetColumns }) =>
    columns.filter((_, at) => own(tables.get(target)).includes(targetColumns[at]!)),
  );
  return [...own(table), ...copies];
}

function choose(table: Table, secrets: readonly string[], leftOut: string[]): ChosenTable | string {
  const columns = table.columns.filter(({ form, name }) => form && name);
  const canBeKey = (name: string): boolean =>
    columns.some(
      (it) => it.name === name && !it.isNullable && !it.isArray && !NO_KEYS.includes(it.form!),
    );
  const keys = table.keys.filter((key) => key.every(canBeKey));
  // A cursor holds the key, so one that is a secret would be shown after all.
  const key = keys.find((it) => !it.some((name) => secrets.includes(name))) ?? [];
  if (key.length === 0 && !table.isView) {
    if (keys.length > 0) return "its key looks like a secret, and cursors would show it";
    const odd = columns.find((it) => it.reading && table.keys.flat().includes(it.name));
    if (odd) return `its key ${odd.name} has values that cannot be served`;
    return table.keys.length > 0
      ? "its unique keys may be NULL, or are of a type that cannot be a key"
      : "it has no primary or unique key";
  }
  const linked = [...key, ...table.foreignKeys.flatMap((it) => it.columns), ...table.keys.flat()];
  const whyHidden = ({ name, type, form }: TableColumn): string | undefined => {
    if (!name) return "it has no name";
    if (!form) return `its type, ${type}, cannot be mapped`;
    if (secrets.includes(name)) return "it looks like a secret, so it has no @Field";
    if (form === "search") return "it is for full-text search, so it has no @Field";
    return form === "blob" && !linked.includes(name)
      ? "it is binary data, so it has no @Field"
      : undefined;
  };
  const hidden = table.columns.filter(whyHidden);
  if (hidden.length === table.columns.length) return "none of its columns can be shown";
  leftOut.push(...hidden.map((it) => `${table.id}.${it.name}: ${whyHidden(it)}`));
  return { ...table, columns, key, hidden: new Set(hidden.map(({ name }) => name)) };
}

function whyNotFollowed(
  { columns, targetColumns }: ForeignKey,
  source: ChosenTable,
  target: ChosenTable | undefined,
): string | undefined {
  if (!target) return "that table is not served";
  if (source.key.length === 0) return `${source.id} has no key`;
  const shown = (table: ChosenTable) => (name: string) =>
    table.columns.find((it) => it.name === name && !table.hidden.has(name));
  const [near, far] = [columns.map(shown(source)), targetColumns.map(shown(target))];
  if ([...near, ...far].includes(undefined)) return "one of its columns has no field";
  if ([...near, ...far].some((it) => it!.reading))
    return "one of its columns is not served as it is stored";
  if (!isUnique(target, targetColumns)) return "the columns that it leads to are not unique";
  const unlike = near
    .map((it, at) => [it!.comparison, far[at]!.comparison])
    .find(([own, other]) => own && other && own !== other);
  return unlike && `it matches ${unlike.join(" with ")}, so its two directions would disagree`;
}
