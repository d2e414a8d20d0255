import type { Routine, Table } from "./tables.js";

// A star that stands for columns, as neither that of count(*) nor a product's does.
const STAR = /(\.|,|\b(select|distinct|all))\s*\*/;

/** What a view's SQL has to do with secrets. */
export interface Exposure {
  /** The `id` of a table, view or function that it names, and that holds them. */
  readonly source: string;
  /** Whether it also names one of them, or takes whole rows. */
  readonly mayShow: boolean;
}

/** The views that read tables with secrets, also through views and functions. A name in SQL counts as a read. */
export function exposuresOf(
  tables: readonly Table[],
  routines: readonly Routine[],
  secretsOf: (table: Routine) => readonly string[],
): Map<Routine, Exposure> {
  const views = [...tables, ...routines].flatMap((it) =>
    it.definition ? { it, sql: bare(it.definition) } : [],
  );
  const exposures = new Map<Routine, Exposure>();
  const queue: Routine[] = tables.filter((it) => secretsOf(it).length > 0);
  // A function whose SQL cannot be read may give any of them.
  for (const routine of queue.length > 0 ? routines.filter((it) => !it.definition) : []) {
    exposures.set(routine, { source: queue[0]!.id, mayShow: true });
    queue.push(routine);
  }
  for (const source of queue) {
    const name = patternOf(source.name);
    const secrets = secretsOf(source).map(patternOf);
    for (const { it: view, sql } of views) {
      if (view === source || !name.test(sql)) continue;
      const mayShow =
        exposures.get(source)?.mayShow === true ||
        (secrets.length > 0 && [STAR, ...secrets].some((it) => it.test(sql)));
      const known = exposures.get(view);
      if (known && (known.mayShow || !mayShow)) continue;
      exposures.set(view, { source: source.id, mayShow });
      queue.push(view);
    }
  }
  return exposures;
}

function bare(text: string): string {
  return text.toLowerCase().replace(/["`'[\]]+/g, " ");
}

function patternOf(name: string): RegExp {
  const text = bare(name)
    .trim()
    .replace(/[$()*+.?\\^{|}]/g, "\\$&");
  return new RegExp(`(?<![\\p{L}\\d_])${text}(?![\\p{L}\\d_])`, "u");
}
