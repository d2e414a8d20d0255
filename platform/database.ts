import { join } from "node:path";
import { DataSource, type DataSourceOptions } from "typeorm";
import { Comment } from "../entities/comment.js";
import { Membership } from "../entities/membership.js";
import { Initial1797724800000 } from "../entities/migrations/1797724800000-initial.js";
import { Post } from "../entities/post.js";
import { Publication } from "../entities/publication.js";
import { Role } from "../entities/role.js";
import { Tag } from "../entities/tag.js";
import { User } from "../entities/user.js";
import { addSampleContent } from "./sample-content.js";
import { SetupError, type Settings } from "./settings.js";

const SCHEMA = {
  entities: [User, Role, Publication, Membership, Post, Tag, Comment],
  migrations: [Initial1797724800000],
};
// Any number will do, as long as every node uses the same.
const MIGRATION_LOCK = 7_301_977;

// PostgreSQL can spend minutes compiling a filter with many subqueries, and cannot be stopped meanwhile.
const onConnect = (client: { query(text: string): unknown }): unknown =>
  client.query("SET jit = off");

/** Opens the database and brings it up to date. Of nodes that start together, one does that at a time. */
export async function openDatabase(settings: Settings): Promise<DataSource> {
  const { databaseUrl, dataDir, isProduction } = settings;
  const place = (file: string): DataSourceOptions =>
    databaseUrl
      ? { type: "postgres", url: databaseUrl, connectTimeoutMS: 10_000, extra: { onConnect } }
      : {
          type: "better-sqlite3",
          database: join(dataDir, file),
          timeout: file === "migration.lock" ? 600_000 : 5000,
          enableWAL: file !== "migration.lock",
        };

  // Either lock ends with its connection, so a node that is killed leaves none behind.
  const lock = await new DataSource(place("migration.lock"))
    .initialize()
    .catch((error: Error & { code?: string }) => {
      throw new SetupError(
        `The database of ${databaseUrl ? "DATABASE_URL" : "DATA_DIR"} cannot be opened: ${error.message || error.code}`,
      );
    });
  try {
    await lock
      .createQueryRunner()
      .query(databaseUrl ? `SELECT pg_advisory_lock(${MIGRATION_LOCK})` : "BEGIN EXCLUSIVE");
    const dataSource = await new DataSource({ ...place("app.sqlite"), ...SCHEMA }).initialize();
    const applied = await dataSource.runMigrations({ transaction: "all" });
    if (!isProduction && applied.length === SCHEMA.migrations.length)
      await dataSource.transaction(addSampleContent);
    return dataSource;
  } finally {
    await lock.destroy();
  }
}
