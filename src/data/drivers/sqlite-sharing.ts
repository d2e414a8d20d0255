import type { DataSource, QueryRunner } from "typeorm";
import { readCarefully, type SqliteStatement } from "./sqlite-rows.js";
import { Turns } from "./sqlite-turns.js";

/** A database of better-sqlite3. */
export interface SqliteConnection {
  readonly inTransaction: boolean;
  readonly open: boolean;
  exec(text: string): unknown;
  pragma(text: string, options: { simple: true }): unknown;
}

interface SqliteRunner extends QueryRunner {
  stmtCache: unknown;
  getStmt(text: string): Promise<SqliteStatement>;
  /** Called when a statement's turn has come. It throws if the statement is no longer wanted. */
  onTurn?: (text: string) => void;
  onRead?: SqliteStatement["onRead"];
  abandon(): void;
}

const unrepeating = new WeakSet<object>();

/** Says of a statement, by its values, that it gives each stored value at most once. */
export function promiseNoRepeats(values: object): void {
  unrepeating.add(values);
}

/**
 * TypeORM hands every caller the same SQLite query runner, so whoever runs a statement while a
 * transaction is open becomes part of it. Here each caller gets its own runner, and a runner that has
 * opened a transaction keeps the connection to itself until that ends.
 */
export function shareSqlite({ driver }: DataSource): void {
  const turns = new Turns();
  const createShared = driver.createQueryRunner.bind(driver);
  const connection = (): SqliteConnection =>
    (driver as unknown as { databaseConnection: SqliteConnection }).databaseConnection;

  driver.createQueryRunner = (mode) => {
    const shared = createShared(mode) as SqliteRunner;
    const runner = new (shared.constructor as new (driver: unknown) => SqliteRunner)(driver);
    runner.stmtCache = shared.stmtCache;
    let current: SqliteStatement | undefined;
    let repeatsNothing = false;
    const getStmt = (text: string): Promise<SqliteStatement> =>
      shared.getStmt(text).then((statement) => {
        (current = statement).onRead = runner.onRead;
        statement.repeatsNothing = repeatsNothing;
        return readCarefully(statement);
      });
    const query = runner.query.bind(runner) as (...args: unknown[]) => Promise<never>;
    let holding = false;
    let last: Promise<unknown> | undefined;

    const queryInTurn = async (args: unknown[]): Promise<never> => {
      if (!holding) await turns.take();
      await turns.pause();
      // A bare `query("BEGIN")` outlives its runner. That transaction is everyone's, as in TypeORM.
      const isForeign = !holding && connection().inTransaction;
      const start = performance.now();
      repeatsNothing = unrepeating.has(args[1] as object);
      try {
        runner.onTurn?.(args[0] as string);
        return await (args[0] === "BEGIN IMMEDIATE"
          ? withoutWaiting(connection(), () => query(...args))
          : query(...args));
      } finally {
        // The cache of statements must not keep the operation.
        if (current) current.onRead = undefined;
        turns.spend(performance.now() - start);
        holding = !isForeign && connection().inTransaction;
        if (!holding) turns.pass();
      }
    };
    const queryInOrder = (...args: unknown[]): Promise<never> => {
      const run = (): Promise<never> => queryInTurn(args);
      return (last = last ? last.then(run, run) : run()) as Promise<never>;
    };
    const release = (): Promise<void> => {
      if (holding) turns.pass();
      holding = false;
      return Promise.resolve();
    };
    const abandon = (): void => {
      try {
        if (holding && connection().inTransaction) connection().exec("ROLLBACK");
      } finally {
        if (holding) turns.pass();
        holding = false;
      }
    };
    // V8 puts a function that is written straight onto a property in the old heap. These would keep
    // the rows of each statement alive from there, until a full garbage collection.
    return Object.assign(runner, { getStmt, query: queryInOrder, release, abandon });
  };
}

/** Rolls back what a runner has left open, and lets the next one have the connection. */
export function abandon(runner: QueryRunner): void {
  (runner as SqliteRunner).abandon();
}

/** SQLite's own wait for another process would hold this whole one. */
async function withoutWaiting<T>(connection: SqliteConnection, work: () => Promise<T>): Promise<T> {
  const usual = Number(connection.pragma("busy_timeout", { simple: true }));
  connection.exec("PRAGMA busy_timeout = 0");
  try {
    return await work();
  } finally {
    if (connection.open) connection.exec(`PRAGMA busy_timeout = ${usual}`);
  }
}
