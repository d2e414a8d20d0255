import type { DataSource, QueryRunner } from "typeorm";
import { ApiError } from "../../core/api-error.js";

const WAIT_MS = 30_000;
const MAX_WAITING = 100_000;

/** Gives SQLite's one connection to one caller at a time, in the order in which they ask. */
class Turns {
  private taken = false;
  private readonly waiting = new Set<() => void>();

  take(): Promise<void> | undefined {
    if (!this.taken) {
      this.taken = true;
      return undefined;
    }
    return new Promise((resolve, reject) => {
      const giveUp = (): void => {
        this.waiting.delete(proceed);
        reject(
          new ApiError("TIMEOUT", "The database is held by a transaction that has not ended."),
        );
      };
      const timer = setTimeout(giveUp, this.waiting.size < MAX_WAITING ? WAIT_MS : 0);
      const proceed = (): void => {
        clearTimeout(timer);
        resolve();
      };
      this.waiting.add(proceed);
    });
  }

  pass(): void {
    const [next] = this.waiting;
    this.taken = next !== undefined;
    if (!next) return;
    this.waiting.delete(next);
    next();
  }
}

interface SqliteRunner extends QueryRunner {
  stmtCache: unknown;
}

/**
 * TypeORM hands every caller the same SQLite query runner, so whoever runs a statement while a
 * transaction is open becomes part of it. Here each caller gets its own runner, and a runner that has
 * opened a transaction keeps the connection to itself until that ends.
 */
export function shareSqlite({ driver }: DataSource): void {
  const turns = new Turns();
  const createShared = driver.createQueryRunner.bind(driver);
  const inTransaction = (): boolean =>
    (driver as unknown as { databaseConnection: { inTransaction: boolean } }).databaseConnection
      .inTransaction;

  driver.createQueryRunner = (mode) => {
    const shared = createShared(mode) as SqliteRunner;
    const runner = new (shared.constructor as new (driver: unknown) => SqliteRunner)(driver);
    runner.stmtCache = shared.stmtCache;
    const query = runner.query.bind(runner) as (...args: unknown[]) => Promise<never>;
    let holding = false;
    let last: Promise<unknown> | undefined;

    const queryInTurn = async (args: unknown[]): Promise<never> => {
      if (!holding) await turns.take();
      // A bare `query("BEGIN")` outlives its runner. That transaction is everyone's, as in TypeORM.
      const isForeign = !holding && inTransaction();
      try {
        return await query(...args);
      } finally {
        holding = !isForeign && inTransaction();
        if (!holding) turns.pass();
      }
    };
    runner.query = (...args: unknown[]) => {
      const run = (): Promise<never> => queryInTurn(args);
      return (last = last ? last.then(run, run) : run()) as Promise<never>;
    };
    runner.release = () => {
      if (holding) turns.pass();
      holding = false;
      return Promise.resolve();
    };
    return runner;
  };
}

/** better-sqlite3 does not flush commits to disk in WAL mode unless it is told to. */
export async function makeCommitsDurable(dataSource: DataSource): Promise<void> {
  const [{ synchronous }] = await dataSource.query<[{ synchronous: number }]>("PRAGMA synchronous");
  if (synchronous === 1 || synchronous === 2) await dataSource.query("PRAGMA synchronous = FULL");
}
