/** A piece of a statement. Its text comes from code and entity metadata; values stay apart. */
export class Sql {
  /** Text and values alternate, beginning and ending with text. */
  constructor(
    readonly texts: readonly string[],
    readonly values: readonly unknown[],
  ) {}
}

/** Builds a piece of a statement. Whatever is interpolated is a bound value, unless it is `Sql`. */
export function sql(strings: readonly string[], ...items: unknown[]): Sql {
  return assemble(strings, items);
}

function assemble(strings: readonly string[], items: readonly unknown[]): Sql {
  const texts = [strings[0] ?? ""];
  const values: unknown[] = [];
  items.forEach((item, index) => {
    const piece = item instanceof Sql ? item : new Sql(["", ""], [item]);
    texts[texts.length - 1] += piece.texts[0]!;
    piece.values.forEach((value, at) => {
      values.push(value);
      texts.push(piece.texts[at + 1]!);
    });
    texts[texts.length - 1] += strings[index + 1]!;
  });
  return new Sql(texts, values);
}

/** Text that goes into a statement as it is. Never pass it anything that a client sent. */
export function raw(text: string): Sql {
  return new Sql([text], []);
}

export const NOTHING = raw("");
export const TRUE = raw("1 = 1");
export const FALSE = raw("1 = 0");

/** Pieces or values, with a separator between them. */
export function join(items: readonly unknown[], separator = ", "): Sql {
  return assemble(["", ...items.map((_, at) => (at < items.length - 1 ? separator : ""))], items);
}

/** Holds when every condition does, and so when there is none. */
export function and(conditions: readonly Sql[]): Sql {
  return combine(conditions, " AND ", TRUE);
}

/** Holds when any condition does, and so never when there is none. */
export function or(conditions: readonly Sql[]): Sql {
  return combine(conditions, " OR ", FALSE);
}

function combine(conditions: readonly Sql[], operator: string, neutral: Sql): Sql {
  const kept = conditions.filter((condition) => condition !== neutral);
  if (kept.length <= 1) return kept[0] ?? neutral;
  const enclosed = kept.map((condition) => sql`(${condition})`);
  return join(enclosed, operator);
}
