import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { DataSource } from "typeorm";
import { createDatabase } from "../support/databases.js";
import { fixture, folderWith } from "./projects.js";

/** A new database with the tables of a fixture. Gives its URL or file, and the way to drop it. */
export async function createAwkward(
  type: string,
  name = "awkward",
): Promise<{ url: string; drop(): unknown }> {
  const script = fixture(`${name}.${type}.sql`);
  if (type === "sqlite") {
    const url = join(folderWith(), "it's #1.db");
    new Sqlite(url).exec(script).close();
    return { url, drop() {} };
  }
  const database = await createDatabase(type);
  const source = await new DataSource({
    type,
    url: database.url,
    multipleStatements: true,
  }).initialize();
  await source.query(script).finally(() => source.destroy());
  return database;
}
