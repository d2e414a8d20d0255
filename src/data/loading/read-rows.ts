import type { Access } from "../access.js";
import type { ListTerm } from "../list-order.js";
import { isLocal, type Source } from "../query/condition.js";
import { matchKeys, type KeyMatch } from "../query/keys.js";
import { directLink, type Link } from "../query/links.js";
import type { Join, Rows } from "../query/query.js";
import { unscoped } from "../query/source.js";
import type { Key, Lock, Row } from "../sql/dialect.js";
import { raw } from "../sql/sql.js";
import type { RowReader } from "./row-reader.js";

/** Rows, and for each the position of the key that led to it. */
export interface LinkedRows {
  readonly rows: Row[];
  readonly positions: number[];
}

/** Whether each key leads to a list of rows, and if need be, how that is made. */
export type Listing =
  | boolean
  | {
      /** What comes before the primary key in its order. */
      readonly order: readonly ListTerm[];
      /** Set for one that goes into the response, and so counts against its limits. */
      readonly isCounted: boolean;
    };

// Probes of one transaction may overlap, and a connection keeps each variable that it has seen.
const VARIABLES = 200;
let probes = 0;

/** The visible rows that some distinct keys lead to, in primary-key order, under the access's lock. */
export async function readLinked(
  access: Access,
  link: Link,
  keys: readonly Key[],
  { outputs }: RowReader,
  isList: Listing,
  joins?: readonly Join[],
  given?: Source,
): Promise<LinkedRows> {
  const { dialect } = access;
  const { lock } = access.manner;
  const { entity } = link;
  const source = given ?? (await access.source(entity));
  const isUnique = link === directLink(entity) && !lock;
  const { order: asked = [], isCounted = false } = typeof isList === "object" ? isList : {};
  const order = [
    ...asked.map(({ field, direction }) => {
      const column = entity.findColumnWithPropertyPathStrict(field)!;
      return {
        column,
        descending: direction === "DESC",
        nullable: dialect.catalog.isNullable(column),
      };
    }),
    ...(isUnique ? [] : entity.primaryColumns).map((column) => ({
      column,
      descending: false,
      nullable: false,
    })),
  ];
  // A lock holds only the row itself. Its scope's subqueries still see what was there before the wait.
  const needsSecondLook = lock !== undefined && !isList && !isLocal(source.visible);
  const allowance = isCounted ? access.view?.allowance : undefined;
  const most = allowance && allowance.maxRows + 1;
  const result: LinkedRows = { rows: [], positions: [] };
  for (const match of matchKeys(dialect, link, keys, { outputs })) {
    const query: Rows = {
      kind: "rows",
      source,
      keys: match.keys,
      outputs,
      order,
      joins,
      lock,
      most,
    };
    let rows: Row[];
    if (needsSecondLook && dialect.keepsSnapshot)
      rows = await readProbed(access, query, match, lock);
    else {
      rows = await access.read(query);
      if (needsSecondLook && lock === "update" && dialect.name === "postgres" && rows.length > 0)
        rows = await access.read(query);
    }
    allowance?.spendRows(rows.length);
    for (const row of rows) {
      result.rows.push(row);
      result.positions.push(match.position(row));
    }
  }
  return result;
}

async function readProbed(
  access: Access,
  query: Rows,
  match: KeyMatch,
  lock: Lock,
): Promise<Row[]> {
  const { source } = query;
  const variable = `resolvent_${probes++ % VARIABLES}`;
  await access.run({ kind: "probe", source, keys: match.keys, lock, variable });
  const [answer] = await access.execute(
    raw(`SELECT CAST(@${variable} AS CHAR) AS owners FOR UPDATE`),
  );
  const owners = JSON.parse((answer!.owners as string | null) ?? "[]") as unknown[];
  if (owners.length === 0) return [];
  const visible = new Set(owners.map((it) => match.position({ [match.keys.toldBy ?? "o"]: it })));
  const rows = await access.read({ ...query, source: unscoped(access.dialect, source.entity) });
  return rows.filter((row) => visible.has(match.position(row)));
}
