import { quoted, type Ask } from "./tables.js";

/**
 * How a SQLite column compares, in words, from its declared type and the kinds of value in it.
 * Undefined if it has neither an affinity nor a value to go by.
 */
export async function comparisonOf(
  ask: Ask,
  table: string,
  { name, type }: { name: string; type: string },
  kinds: readonly string[],
): Promise<string | undefined> {
  const hasNumbers = kinds.some((it) => /^(flag|int|long|real)$/.test(it));
  const hasText = kinds.some((it) => /^(text|day|moment|json)/.test(it));
  const isNumeric = /int|real|floa|doub/.test(type);
  const isText = !/int/.test(type) && /char|clob|text/.test(type);
  // A column with a type makes a number of any text that looks like one.
  if (!isText && (!hasText || (hasNumbers && type !== "")))
    return hasNumbers || isNumeric ? "numbers" : undefined;
  // No pragma gives a column's collation, but a union takes it from its first part.
  const [row] = await ask<{ name: string }>(
    `SELECT IIF(x = 'A', 'NOCASE', IIF(x = 'a ', 'RTRIM', 'BINARY')) AS name
      FROM (SELECT ${quoted(name)} AS x FROM ${quoted(table)} WHERE 0 UNION SELECT 'a')`,
  );
  return `${row!.name} text`;
}
