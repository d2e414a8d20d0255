import type { DataSourceOptions } from "typeorm";
import type { Address } from "./address.js";
import { readMariaDb } from "./read-mariadb.js";
import { readPostgres } from "./read-postgres.js";
import { readSqlite } from "./read-sqlite.js";
import type { Ask, Database } from "./tables.js";

const CONNECT_MS = 15_000;
const READERS = { sqlite: readSqlite, postgres: readPostgres, mariadb: readMariaDb };

/**
 * Reads a database's tables and views, and writes nothing. TypeORM's own reading takes several
 * statements for each table, and knows neither partitions nor views that it has not made.
 */
export async function readDatabase(
  address: Address,
  driver: unknown,
  schemas: readonly string[],
): Promise<Database> {
  // It takes longer to load than `--help` or a mistake should.
  const { DataSource } = await import("typeorm");
  const dataSource = new DataSource({ ...optionsFor(address), driver });
  const ask: Ask = (text, values) => dataSource.query(text, values);
  try {
    await dataSource.initialize();
    return await READERS[address.engine](ask, schemas);
  } catch (cause) {
    const { message, code } = cause as NodeJS.ErrnoException;
    throw new Error(`Cannot read ${address.label}: ${message || code}`, { cause });
  } finally {
    if (dataSource.isInitialized) await dataSource.destroy();
  }
}

function optionsFor({ engine, location }: Address): DataSourceOptions {
  if (engine === "sqlite")
    return { type: "better-sqlite3", database: location, readonly: true, fileMustExist: true };
  // A transaction's statements must all go to one connection.
  return engine === "postgres"
    ? {
        type: engine,
        url: location,
        installExtensions: false,
        poolSize: 1,
        connectTimeoutMS: CONNECT_MS,
      }
    : { type: engine, url: location, connectTimeout: CONNECT_MS };
}
