import { LRUCache } from "lru-cache";
import type { Dialect } from "../sql/dialect.js";
import type { Sql } from "../sql/sql.js";
import { compileGroups } from "./compile-groups.js";
import { compileRows } from "./compile-rows.js";
import { compileProbe, compileTally } from "./compile-tally.js";
import { compileWrite } from "./compile-write.js";
import { Compiler } from "./compiler.js";
import { ALL, not } from "./condition.js";
import type { Query } from "./query.js";
import { Shape } from "./shape.js";
import { narrowed, wholeTable } from "./source.js";

/** What a driver is given. */
export interface Statement {
  readonly text: string;
  readonly values: unknown[];
}

interface Compiled {
  readonly text: string;
  /** For each parameter, the place of its value among the query's. */
  readonly places: readonly number[];
}

/** Makes statements of queries, and the text only once for each shape. */
export class Statements {
  // Clients choose the shapes. The sizes are in characters.
  private readonly compiled = new LRUCache<string, Compiled>({
    max: 2000,
    maxSize: 8_000_000,
    maxEntrySize: 200_000,
    sizeCalculation: ({ text, places }, shape) => shape.length + text.length + 4 * places.length,
  });

  constructor(private readonly dialect: Dialect) {}

  of(query: Query): Statement {
    const shape = new Shape(query);
    let compiled = this.compiled.get(shape.text);
    if (!compiled) {
      const compiler = new Compiler(this.dialect);
      const statement = compile(compiler, byKeyAlone(this.dialect, query));
      const places = statement.values.map((value) => shape.values.get(value)!);
      this.compiled.set(shape.text, (compiled = { text: compiler.textOf(statement), places }));
    }
    const values = [...shape.values.keys()];
    return { text: compiled.text, values: compiled.places.map((place) => values[place]!.value) };
  }
}

/**
 * MariaDB locks each row that it passes, and may prefer an index on a scope's column to the key. So a
 * statement that locks rows by their keys gets its scope in a form that no index serves.
 */
function byKeyAlone({ name }: Dialect, query: Query): Query {
  const { entity, visible } = query.source;
  const locks =
    "lock" in query ? query.lock && query.keys : query.kind === "update" || query.kind === "delete";
  if (name !== "mysql" || !locks || visible === ALL) return query;
  const isTrue = not({ kind: "not", part: visible, orUnknown: true });
  return { ...query, source: narrowed(wholeTable(entity), [isTrue]) };
}

function compile(compiler: Compiler, query: Query): Sql {
  switch (query.kind) {
    case "rows":
      return compileRows(compiler, query);
    case "tally":
      return compileTally(compiler, query);
    case "groups":
      return compileGroups(compiler, query);
    case "probe":
      return compileProbe(compiler, query);
    default:
      return compileWrite(compiler, query);
  }
}
