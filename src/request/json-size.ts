// eslint-disable-next-line no-control-regex -- JSON escapes these
const ESCAPED = /["\\\0-\x1f\p{Surrogate}]/u;
const MAX_DEPTH = 1000;
// Escaping makes a text up to six times as long, so a long one is measured in parts.
const PART = 2 ** 16;

/** The bytes of a value as JSON in UTF-8, without making the text. It stops once past `enough`. */
export function jsonSize(root: unknown, enough: number): number {
  let size = 0;
  const ancestors: object[] = [];
  const add = (value: unknown): void => {
    if (typeof value === "string") size += textSize(value);
    else if (typeof value === "boolean" || Number.isFinite(value)) size += String(value).length;
    else if (typeof value !== "object" || value === null) size += 4;
    else if (ancestors.length < MAX_DEPTH && !ancestors.includes(value)) {
      ancestors.push(value);
      const members = Array.isArray(value) ? addItems(value) : addMembers(value);
      size += Math.max(2, members + 1);
      ancestors.pop();
    }
  };
  const addItems = (items: readonly unknown[]): number => {
    for (let at = 0; at < items.length && size <= enough; at++) add(forJson(items[at]));
    return items.length;
  };
  const addMembers = (object: object): number => {
    let count = 0;
    for (const key of Object.keys(object)) {
      const value = forJson((object as Record<string, unknown>)[key]);
      if (value === undefined || typeof value === "function" || typeof value === "symbol") continue;
      size += textSize(key) + 1;
      count++;
      add(value);
      if (size > enough) break;
    }
    return count;
  };
  add(forJson(root));
  return size;
}

/** As `jsonSize`. Whatever an error's `toJSON` or a scalar's getter throws is for the transport to meet. */
export function resultSize(result: object, enough: number): number {
  try {
    return jsonSize(result, enough);
  } catch {
    return 0;
  }
}

function forJson(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  const { toJSON } = value as { toJSON?: unknown };
  return typeof toJSON === "function" ? toJSON.call(value) : value;
}

function textSize(text: string): number {
  if (!ESCAPED.test(text)) return Buffer.byteLength(text) + 2;
  let size = 2;
  for (let start = 0, end; start < text.length; start = end) {
    end = start + PART;
    if (text.codePointAt(end - 1)! > 0xffff) end++;
    size += Buffer.byteLength(JSON.stringify(text.slice(start, end))) - 2;
  }
  return size;
}
