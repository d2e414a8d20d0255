import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import type { DataSource } from "typeorm";
import { withDatabase } from "../databases.js";
import { median } from "../measure.js";
import { printFigure } from "../report.js";

const TABLES = 500;
const ROWS = 100;
const RUNS = 3;
const PACKAGE = dirname(createRequire(import.meta.url).resolve("resolvent/package.json"));

/** Each table has twelve columns, of which two refer to earlier tables. */
async function fill(dataSource: DataSource): Promise<void> {
  const texts = ["title", "code", "city", "remark"].map((name) => `${name} varchar(80)`);
  const rows = Array.from({ length: ROWS }, (_, id) => `(${id}, 'Title ${id}', ${id}.5)`);
  for (let at = 0; at < TABLES; at++) {
    await dataSource.query(`CREATE TABLE table_${at} (
      id integer PRIMARY KEY, ${texts.join()}, price decimal(8, 2), quantity bigint, due date,
      is_open boolean, ratio real, owner_id integer, group_id integer,
      FOREIGN KEY (owner_id) REFERENCES table_${at >> 1} (id),
      FOREIGN KEY (group_id) REFERENCES table_${at >> 4} (id))`);
    await dataSource.query(`INSERT INTO table_${at} (id, title, price) VALUES ${rows.join()}`);
  }
}

/** The whole command, in a new process and an empty folder. */
function secondsFor(source: string): number {
  const cwd = mkdtempSync(join(tmpdir(), "resolvent-init-"));
  try {
    const start = performance.now();
    const args = [join(PACKAGE, "dist/src/cli/main.js"), "init", "--from", source];
    execFileSync(process.execPath, args, { cwd });
    const seconds = (performance.now() - start) / 1000;
    const entities = readdirSync(join(cwd, "entities")).filter((it) => it !== "index.ts");
    if (entities.length !== TABLES) throw new Error(`It wrote ${entities.length} entities.`);
    return seconds;
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

console.log(`\ninit: --from a database of ${TABLES} tables, without the install`);
const scratch = mkdtempSync(join(tmpdir(), "resolvent-init-"));
try {
  for (const type of ["sqlite", "postgres", "mariadb"] as const) {
    await withDatabase(type, [], async (dataSource) => {
      await fill(dataSource);
      const { url = join(scratch, "tables.sqlite") } = dataSource.options as { url?: string };
      if (type === "sqlite") await dataSource.query("VACUUM INTO ?", [url]);
      const runs = Array.from({ length: RUNS }, () => secondsFor(url));
      printFigure(`seconds on ${type}`, median(runs), { most: 10 });
    });
  }
} finally {
  rmSync(scratch, { recursive: true });
}
