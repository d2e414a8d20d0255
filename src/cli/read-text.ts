import { readFileSync } from "node:fs";

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file or folder",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
};

/** Why a file could not be read or written, for the end of a sentence. */
export function causeOf(error: unknown): string {
  const { code = "", message } = error as NodeJS.ErrnoException;
  return CAUSES[code] ?? message;
}

/** A file's text, from UTF-8 or UTF-16, without a byte-order mark. */
export function readText(path: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (cause) {
    throw new Error(`Cannot read ${path}: ${causeOf(cause)}.`, { cause });
  }
  const encoding = encodingOf(bytes);
  const lenient = new TextDecoder(encoding).decode(bytes);
  try {
    new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (cause) {
    const line = lenient.slice(0, lenient.indexOf("\uFFFD")).split(/\r\n?|\n/).length;
    throw new Error(`${path}:${line}: This is not ${encoding.toUpperCase()}. Save it as UTF-8.`, {
      cause,
    });
  }
  if (lenient.includes("\0")) throw new Error(`${path} is not text in UTF-8 or UTF-16.`);
  return lenient;
}

/** GraphQL and JSON begin with ASCII, so UTF-16 shows by a zero even without its mark. */
function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return "utf-16le";
  return (first === 0xfe && second === 0xff) || first === 0 ? "utf-16be" : "utf-8";
}
