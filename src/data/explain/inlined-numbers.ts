import type { DataSource } from "typeorm";

const watched = new WeakSet<object>();
const blanked = new WeakMap<object, string>();

/**
 * On SQLite, TypeORM's query builders write numeric parameters into a statement's text. From now on,
 * this remembers each text as it would be with placeholders.
 */
export function watchInlinedNumbers({ driver, options }: DataSource): void {
  if (options.type !== "better-sqlite3" || watched.has(driver)) return;
  watched.add(driver);
  const escape = driver.escapeQueryWithParameters.bind(driver);
  driver.escapeQueryWithParameters = (text, parameters) => {
    const escaped = escape(text, parameters);
    const blanks = Object.entries(parameters ?? {}).map(([name, it]) => [name, blank(it)] as const);
    blanked.set(escaped[1], escape(text, Object.fromEntries(blanks))[0]);
    return escaped;
  };
}

/** A statement's text without any parameter. It is known by its list of values. */
export function withPlaceholders(text: string, values: unknown): string {
  return blanked.get(values as object) ?? text;
}

function blank(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(blank);
  return typeof value === "number" ? "" : value;
}
