/** An expression, which `layOut` breaks into lines as Prettier does. A string is code on one line. */
export type Code =
  | string
  | { readonly kind: "call"; readonly callee: string; readonly args: readonly Code[] }
  | { readonly kind: "object"; readonly entries: readonly (readonly [string, Code])[] }
  | { readonly kind: "array"; readonly items: readonly Code[] }
  | { readonly kind: "arrow"; readonly parameter: string; readonly body: string };

/** The `printWidth` of a new project. */
export const WIDTH = 100;

const WIDE =
  /[\p{Emoji_Presentation}\u1100-\u115f\u2e80-\u303e\u3041-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff01-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}]/gu;
// These would end a line, or hide or reorder the code around them.
const UNSEEN = /[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}\p{Variation_Selector}]/gu;

/** A call. Arguments that are undefined, or objects with nothing in them, are left out. */
export function call(callee: string, ...given: (Code | undefined)[]): Code {
  const args = given.filter((it): it is Code => it !== undefined && flat(it) !== "{}");
  return { kind: "call", callee, args };
}

/** An object literal, without the properties that are undefined. */
export function object(properties: Readonly<Record<string, Code | undefined>>): Code {
  const entries = Object.entries(properties).filter(
    (it): it is [string, Code] => it[1] !== undefined,
  );
  return { kind: "object", entries };
}

/** An array literal. */
export function array(items: readonly Code[]): Code {
  return { kind: "array", items };
}

/** An arrow function. */
export function arrow(body: string, parameter = ""): Code {
  return { kind: "arrow", parameter, body };
}

/** Any text as a string literal, in the quotes that need fewer escapes. */
export function literal(text: string): string {
  const quote = text.split('"').length > text.split("'").length ? "'" : '"';
  const escaped = text
    .replaceAll("\\", "\\\\")
    .replaceAll(quote, `\\${quote}`)
    .replaceAll("\n", "\\n")
    .replace(UNSEEN, (it) => `\\u{${it.codePointAt(0)!.toString(16)}}`);
  return quote + escaped + quote;
}

/** Whether some code fits on a line. */
export function fits(line: string): boolean {
  return [...line.replace(/[\u0300-\u036f]/g, "").replace(WIDE, "..")].length <= WIDTH;
}

/** Lines of code. `before` begins the first of them, with its indentation, and `after` ends the last. */
export function layOut(before: string, code: Code, after = ""): string {
  const line = before + flat(code) + after;
  if (typeof code === "string" || (fits(line) && !mustBreak(code))) return line;
  const indent = /^ */.exec(before)![0];
  const inner = `${indent}  `;
  const block = (open: string, lines: string[], close: string): string =>
    lines.length === 0 ? line : [before + open, ...lines, indent + close + after].join("\n");
  const each = (items: readonly Code[]): string[] => items.map((it) => layOut(inner, it, ","));
  switch (code.kind) {
    case "arrow":
      return `${before}(${code.parameter}) =>\n${inner}${code.body}${after}`;
    case "array":
      return block("[", each(code.items), "]");
    case "object":
      return block(
        "{",
        code.entries.map(([key, value]) =>
          key.length > 4
            ? assignment(`${inner}${key}:`, value, ",")
            : layOut(`${inner}${key}: `, value, ","),
        ),
        "}",
      );
    case "call": {
      const last = code.args.at(-1);
      const head = `${before}${code.callee}(${code.args
        .slice(0, -1)
        .map((it) => `${flat(it)}, `)
        .join("")}`;
      const isHugged =
        typeof last === "object" && /object|array/.test(last.kind) && fits(`${head}{`);
      return isHugged
        ? layOut(head, last, `)${after}`)
        : block(`${code.callee}(`, each(code.args), ")");
    }
  }
}

/** A value after `left`, which ends with its operator. A long string goes on the next line. */
function assignment(left: string, value: Code, after: string): string {
  const isLongText =
    typeof value === "string" && /^["']/.test(value) && !fits(`${left} ${value}${after}`);
  return isLongText
    ? `${left}\n${/^ */.exec(left)![0]}  ${value}${after}`
    : layOut(`${left} `, value, after);
}

/** A union of types after `left`, which ends with its operator. */
export function union(left: string, members: readonly string[]): string {
  const line = `${left} ${members.join(" | ")};`;
  if (fits(line) || members.length === 1 || isNullableName(members)) return line;
  const indent = `${/^ */.exec(left)![0]}  `;
  const below = `${indent}${members.join(" | ")};`;
  return `${left}\n${fits(below) ? below : `${members.map((it) => `${indent}| ${it}`).join("\n")};`}`;
}

/** The first line of a method, whose result is a generic type of a union. */
export function signature(
  name: string,
  parameters: readonly string[],
  generic: string,
  members: readonly string[],
): string {
  const result = `): ${generic}<${members.join(" | ")}> {`;
  const line = `  ${name}(${parameters.join(", ")}${result}`;
  if (fits(line)) return line;
  const head =
    parameters.length > 0
      ? `  ${name}(\n${parameters.map((it) => `    ${it},\n`).join("")}  `
      : `  ${name}(`;
  const isSimple = isNullableName(members) || /^\w+$/.test(members.join());
  if (isSimple || (parameters.length > 0 && fits(`  ${result}`))) return head + result;
  return `${head}): ${generic}<\n    ${members.join(" | ")}\n  > {`;
}

/** Prettier never breaks such a union. */
function isNullableName(members: readonly string[]): boolean {
  return /^[A-Z_]\w*(<\w+>)?,null$/.test(members.join());
}

function flat(code: Code): string {
  if (typeof code === "string") return code;
  if (code.kind === "arrow") return `(${code.parameter}) => ${code.body}`;
  if (code.kind === "call") return `${code.callee}(${code.args.map(flat).join(", ")})`;
  if (code.kind === "array") return `[${code.items.map(flat).join(", ")}]`;
  const entries = code.entries.map(([key, value]) => `${key}: ${flat(value)}`);
  return entries.length > 0 ? `{ ${entries.join(", ")} }` : "{}";
}

/** A list of records always has a line for each. */
function mustBreak(code: Code): boolean {
  if (typeof code === "string" || code.kind === "arrow") return false;
  if (code.kind === "call") return code.args.some(mustBreak);
  if (code.kind === "object") return code.entries.some(([, value]) => mustBreak(value));
  const isRecord = (it: Code): boolean =>
    typeof it === "object" && it.kind === "object" && it.entries.length > 1;
  return code.items.length > 1 && code.items.every(isRecord);
}
