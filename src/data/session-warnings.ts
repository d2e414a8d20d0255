import { itemKindOf, kindOf, type Column } from "./sql/column-kind.js";
import type { Dialect } from "./sql/dialect.js";
import { parseMoment } from "./sql/moments.js";

const HALF_YEAR_MS = 182 * 86_400_000;

/** What is wrong with the settings of the database's sessions, for the columns that the entities have. */
export async function sessionWarnings(dialect: Dialect): Promise<string[]> {
  const columns = dialect.dataSource.entityMetadatas.flatMap((entity) => entity.columns);
  const warnings: (string | undefined)[] = [];
  for (const check of [zoneWarning, styleWarning])
    warnings.push(await check(dialect, columns).catch(() => undefined));
  return warnings.filter((it) => it !== undefined);
}

/** `pg` reads a date or an interval only in the default style, and makes null or zero of any other. */
async function styleWarning(dialect: Dialect, all: Column[]): Promise<string | undefined> {
  if (dialect.name !== "postgres") return undefined;
  const [styles] = await dialect.dataSource.query<Record<"date" | "span", string>[]>(
    "SELECT current_setting('DateStyle') AS date, current_setting('IntervalStyle') AS span",
  );
  const columns = all.filter((it) =>
    it.type === "interval"
      ? styles!.span !== "postgres"
      : ["date", "timestamp"].includes(itemKindOf(it) ?? kindOf(it)) &&
        !styles!.date.startsWith("ISO"),
  );
  if (columns.length === 0) return undefined;
  return `The driver misreads ${namesOf(columns)} under the session's DateStyle or IntervalStyle. Give the data source extra: { options: "-c DateStyle=ISO -c IntervalStyle=postgres" }.`;
}

/**
 * A warning if the database writes its clock into columns without a zone, which the driver then reads
 * in another zone. SQLite's clock and TypeORM both use UTC.
 */
async function zoneWarning(dialect: Dialect, all: Column[]): Promise<string | undefined> {
  // MariaDB gives a TIMESTAMP in the session's zone, whoever has written it.
  const isConverted = (column: Column): boolean =>
    dialect.name === "mysql" && /^timestamp/.test(dialect.catalog.column(column)?.type ?? "");
  const columns = all.filter((it) => isConverted(it) || (isSetByClock(it) && !dialect.hasZone(it)));
  if (columns.length === 0 || dialect.name === "sqlite") return undefined;
  // Two zones may agree for only a part of the year.
  const now = Math.floor(Date.now() / 1000) * 1000;
  const agree = await Promise.all([now, now + HALF_YEAR_MS].map((it) => agreesAt(dialect, it)));
  if (!agree.includes(false)) return undefined;
  const fix =
    dialect.name === "postgres"
      ? 'Give them the type "timestamptz", or set TZ to the time zone of the database session.'
      : `Set the data source's "timezone", or TZ, to the time zone of the database session.`;
  return `The database's time zone is not the one in which this process reads moments, so ${namesOf(columns)} will be hours off. ${fix}`;
}

function namesOf(columns: readonly Column[]): string {
  return [...new Set(columns.map((it) => `${it.entityMetadata.name}.${it.propertyPath}`))].join(
    ", ",
  );
}

function isSetByClock(column: Column): boolean {
  const { isCreateDate, isUpdateDate, isDeleteDate, onUpdate } = column;
  const isSet =
    isCreateDate || isUpdateDate || isDeleteDate || typeof column.default === "function";
  return (isSet || onUpdate !== undefined) && kindOf(column) === "timestamp";
}

async function agreesAt(dialect: Dialect, time: number): Promise<boolean> {
  const isMysql = dialect.name === "mysql";
  const clock = isMysql
    ? `CAST(FROM_UNIXTIME(${time / 1000}) AS CHAR)`
    : `to_char(to_timestamp(${time / 1000}), 'YYYY-MM-DD HH24:MI:SS')`;
  const [row] = await dialect.dataSource.query<{ clock: string }[]>(`SELECT ${clock} AS clock`);
  const offset = dialect.offsetAt(new Date(time));
  return parseMoment(row!.clock)?.clock === time + offset;
}
