/** What `init` is about to write. */
export interface Project {
  /** Texts by their paths. */
  readonly files: Readonly<Record<string, string>>;
  readonly scripts: Readonly<Record<string, string>>;
  /** The packages that it needs beside those of every project. */
  readonly dependencies: readonly string[];
  /** What was left out or is left to do, each with its heading. */
  readonly notes: Readonly<Record<string, readonly string[]>>;
  /** A query to try. */
  readonly query: string;
}

/** The scripts of a project that has a database. */
export const MIGRATION_SCRIPTS = {
  typeorm: "node --import tsx node_modules/typeorm/cli.js",
  "migration:create": "npm run -s typeorm -- migration:create",
  "migration:generate": "npm run -s typeorm -- migration:generate -d data-source.ts",
  "migration:run": "npm run -s typeorm -- migration:run -d data-source.ts",
  "migration:revert": "npm run -s typeorm -- migration:revert -d data-source.ts",
};
