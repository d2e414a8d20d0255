import type { Ask, Table, TableColumn } from "./tables.js";

const SAMPLE = 100_000;
const TABLE_MS = 1000;
const TOTAL_MS = 4000;
// Each takes a result column, of which PostgreSQL allows 1,664.
const PROBES = 1000;

/** A condition for the values that a column's usual mapping cannot serve, and the mapping that can. */
export interface Suspicion {
  readonly condition: string;
  readonly instead: Partial<TableColumn>;
}

/** How one database is searched for such values. */
export interface Search {
  suspect(column: TableColumn): Suspicion | undefined;
  pathOf(table: Table): string;
  /** Runs a SELECT, and fails if that takes longer. */
  askWithin(ms: number, text: string): ReturnType<Ask>;
}

/** Changes the mapping of the columns whose first rows do not fit it, in a bounded time. */
export async function fitToRows(tables: readonly Table[], search: Search): Promise<Table[]> {
  const suspectsOf = (table: Table): (Suspicion & { column: TableColumn })[] =>
    table.columns.flatMap((column) => {
      const suspicion = search.suspect(column);
      return suspicion ? { ...suspicion, column } : [];
    });
  // A view may be slow however few rows are asked for, so those come last.
  const queue = tables
    .filter((it) => !it.obstacle && (it.isView || it.keys.length > 0) && suspectsOf(it).length > 0)
    .sort((a, b) => Number(a.isView) - Number(b.isView));
  const rows = Math.min(SAMPLE, Math.ceil((20 * SAMPLE) / queue.length));
  const end = Date.now() + TOTAL_MS;
  const changes = new Map<TableColumn, Partial<TableColumn>>();
  const unseen = new Set<Table>();
  for (const table of queue) {
    const suspects = suspectsOf(table);
    while (suspects.length > 0) {
      const batch = suspects.splice(0, PROBES);
      const flags = batch.map((it, at) => `CASE WHEN ${it.condition} THEN 1 END AS c${at}`);
      const text = `SELECT ${batch.map((_, at) => `MAX(c${at}) AS c${at}`).join()}
        FROM (SELECT ${flags.join()} FROM ${search.pathOf(table)} LIMIT ${rows}) sample`;
      const ms = Math.min(TABLE_MS, end - Date.now());
      const [found] = ms > 0 ? await search.askWithin(ms, text).catch(() => []) : [];
      if (!found) unseen.add(table);
      else
        Object.values(found).forEach(
          (flag, at) => flag !== null && changes.set(batch[at]!.column, batch[at]!.instead),
        );
    }
  }
  return tables.map((table) => ({
    ...table,
    columns: table.columns.map((it) => ({ ...it, ...changes.get(it) })),
    ...(unseen.has(table) && {
      remark: "its rows could not be read in time, so its types follow the declared ones",
    }),
  }));
}
