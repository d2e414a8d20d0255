import { readArguments, type Command } from "../command.js";
import { addressOf } from "../database/address.js";
import { databaseProject } from "../database/database-project.js";
import { withDriver } from "../database/driver.js";
import { readDatabase } from "../database/read-database.js";
import { sdlProject } from "../sdl/sdl-project.js";
import { COMMON_FILES } from "./common-files.js";
import { manifestFor } from "./manifest.js";
import type { Project } from "./project.js";
import { starterProject } from "./starter.js";
import { refuseClashes, writeProject } from "./write-project.js";

const SDL_FILE = /^(?!\w+:\/\/).*\.(graphqls?|gql|sdl)$/is;

/** `resolvent init`. */
export const initCommand: Command = {
  summary: "Makes the current folder a project, from nothing, a database or SDL",
  help: `Usage: resolvent init [--from SOURCE] [--schema NAME]

Makes the current folder a project. It adds to package.json, and overwrites no file.
Without --from, the project is a small app on SQLite.

  --from postgres://user:password@host/name   An entity and a read-only resolver for each
  --from mariadb://user:password@host/name    table and view. The database is only read,
  --from music.sqlite                         and its URL goes into .env
  --from schema.graphql                       A typed method set for each type
  --schema NAME   On PostgreSQL, reads this schema in place of those on the search path.
                  It may be repeated`,

  async run(args) {
    const options = {
      from: { type: "string" },
      schema: { type: "string", multiple: true },
    } as const;
    const { from, schema: schemas = [] } = readArguments("init", args, options).values;
    const address = from === undefined || SDL_FILE.test(from) ? undefined : addressOf(from);
    if (schemas.length > 0 && address?.engine !== "postgres")
      throw new Error("--schema goes with --from and the URL of a PostgreSQL database.");
    if (!address) return create(from === undefined ? starterProject() : sdlProject(from));

    // What would stop it anyway is found before a driver is installed.
    refuseClashes([...Object.keys(COMMON_FILES), "app.ts", "data-source.ts", ".env"]);
    manifestFor({ scripts: {}, dependencies: [] });
    return withDriver(address.driver, async (driver) => {
      console.log(`Reading ${address.label}…`);
      const database = await readDatabase(
        address,
        driver,
        schemas.length > 0 ? schemas : (address.schemas ?? []),
      );
      console.log(`Found ${database.tables.length} tables and views. Writing their code…`);
      return create(databaseProject(address, database));
    });
  },
};

function create(project: Project): number {
  const { scripts } = writeProject(project);
  const renamed = Object.entries(scripts)
    .filter(([script, name]) => script !== name)
    .map(([script, name]) => `"${script}" is yours, so the project's is "${name}"`);
  const sections = {
    ...project.notes,
    "Scripts in package.json": renamed,
    Next: ["npm install", `npm run ${scripts.dev}`],
    "Then open the URL that it prints, and try": [project.query],
  };
  const folders = new Set(Object.keys(project.files).map((path) => path.replace(/\/.*/, "/")));
  console.log(`The project is ready: ${[...folders].sort().join(" ")}`);
  for (const [heading, lines] of Object.entries(sections)) {
    // A name in a database may hold what a terminal would take for a command.
    const shown = lines.map((line) => `  ${line.replace(/[\p{Cc}\p{Cf}]/gu, "\uFFFD")}`);
    if (lines.length > 0) console.log(`\n${heading}:\n${shown.join("\n")}`);
  }
  return 0;
}
