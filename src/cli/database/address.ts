import { closeSync, openSync, readSync } from "node:fs";
import { isAbsolute, relative, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { causeOf } from "../read-text.js";

const SQLITE_MARK = "SQLite format 3\0";
const SERVERS = new Map<string, Pick<Address, "engine" | "driver">>([
  ["postgres", { engine: "postgres", driver: "pg" }],
  ["postgresql", { engine: "postgres", driver: "pg" }],
  ["mariadb", { engine: "mariadb", driver: "mysql2" }],
  ["mysql", { engine: "mariadb", driver: "mysql2" }],
]);

/** Where a database is. */
export interface Address {
  readonly engine: "sqlite" | "postgres" | "mariadb";
  /** The package that talks to it. */
  readonly driver: string;
  /** Its URL or its file. It may hold a password. */
  readonly location: string;
  /** What to call it in a message. */
  readonly label: string;
  /** What its URL names as `?schema=`, as Prisma's do. */
  readonly schemas?: readonly string[];
}

/** Reads the argument of `--from`. */
export function addressOf(source: string): Address {
  const scheme = /^([\w+:-]+):\/\//.exec(source)?.[1]?.toLowerCase();
  if (scheme === "file") return fileAddress(fileURLToPath(source));
  if (scheme === undefined || scheme === "sqlite")
    return fileAddress(source.replace(/^(sqlite|file):(\/\/)?/i, ""));
  const server = SERVERS.get(scheme);
  if (!server) {
    throw new Error(
      `--from takes a postgres:// or mariadb:// URL, a SQLite file or a .graphql file, not ${scheme}://.`,
    );
  }
  const url = URL.canParse(source) ? new URL(source) : undefined;
  // With one of these in it, part of a password would be taken for the host, and shown as that.
  const isCut = url && `${url.pathname || url.search}${url.hash}`.includes("@");
  if (!url || isCut || /%(?![\da-f]{2})/i.test(url.password)) {
    throw new Error(
      "The URL of --from is malformed. In a password, write / as %2F, ? as %3F, # as %23 and % as %25.",
    );
  }
  const name = url.pathname.slice(1);
  if (!name) throw new Error(`The URL of --from names no database, as ${scheme}://host/name does.`);
  return {
    ...server,
    location: source,
    label: url.host ? `${name} on ${url.host}` : name,
    schemas: url.searchParams.getAll("schema"),
  };
}

function fileAddress(path: string): Address {
  const head = Buffer.alloc(SQLITE_MARK.length);
  try {
    const file = openSync(path, "r");
    readSync(file, head);
    closeSync(file);
  } catch (cause) {
    throw new Error(`Cannot read ${path}: ${causeOf(cause)}.`, { cause });
  }
  if (head.toString("latin1") !== SQLITE_MARK)
    throw new Error(`${path} is no SQLite database. The name of an SDL file must end in .graphql.`);
  const inside = relative(".", path);
  const location = inside.startsWith("..") || isAbsolute(inside) ? resolve(path) : inside;
  return { engine: "sqlite", driver: "better-sqlite3", location, label: path };
}
