import { kindOf, type Column } from "./sql/column-kind.js";
import type { Dialect } from "./sql/dialect.js";
import { parseMoment } from "./sql/moments.js";

const HALF_YEAR_MS = 182 * 86_400_000;

/**
 * A warning if the database writes its clock into columns without a zone, which the driver then reads
 * in another zone. SQLite's clock and TypeORM both use UTC.
 */
export async function zoneWarning(dialect: Dialect): Promise<string | undefined> {
  const columns = dialect.dataSource.entityMetadatas
    .flatMap((entity) => entity.columns)
    .filter((column) => isSetByClock(column) && !dialect.hasZone(column));
  if (columns.length === 0 || dialect.name === "sqlite") return undefined;
  // Two zones may agree for only a part of the year.
  const now = Math.floor(Date.now() / 1000) * 1000;
  const agree = await Promise.all([now, now + HALF_YEAR_MS].map((it) => agreesAt(dialect, it)));
  if (!agree.includes(false)) return undefined;
  const names = new Set(columns.map((it) => `${it.entityMetadata.name}.${it.propertyPath}`));
  const fix =
    dialect.name === "postgres"
      ? 'Give them the type "timestamptz", or set TZ to the time zone of the database session.'
      : `Set the data source's "timezone", or TZ, to the time zone of the database session.`;
  return `The database's time zone is not the one in which this process reads moments, so what its clock writes to ${[...names].join(", ")} will be hours off. ${fix}`;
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
