import { statSync } from "node:fs";
import { relative } from "node:path";
import { Lexer, Source, TokenKind } from "graphql";
import { glob } from "tinyglobby";
import { readText } from "../read-text.js";

const CODE = /\.([cm]?[jt]sx?|vue|svelte|astro)$/i;
// An escaped backtick ends nothing, and one before the tag is a quotation in a comment.
const TEMPLATE =
  /(?:(?<![\w`])(?:gql|graphql)\s*\(?|\/\*\s*GraphQL\s*\*\/)\s*`((?:\\.|[^\\`])*)`/gs;

/** The GraphQL documents in the files that some globs match. Each is named for its file. */
export async function readOperations(patterns: readonly string[]): Promise<Source[]> {
  const files = new Set<string>();
  for (const pattern of patterns) {
    const matches = statSync(pattern, { throwIfNoEntry: false })?.isFile()
      ? [pattern]
      : await glob(pattern, { ignore: pattern.includes("node_modules") ? [] : "**/node_modules" });
    if (matches.length === 0) throw new Error(`No file matches --operations ${pattern}.`);
    for (const match of matches.sort()) files.add(relative(".", match));
  }
  const sources = [...files].flatMap(sourcesIn).filter((source) => !isBlank(source));
  if (files.size > 0 && sources.length === 0)
    throw new Error("The files of --operations hold no GraphQL.");
  return sources;
}

function sourcesIn(file: string): Source[] {
  const text = readText(file);
  if (!CODE.test(file)) return [new Source(text, file)];
  return [...text.matchAll(TEMPLATE)].map((match) => {
    const [whole, body = ""] = match;
    const line = text.slice(0, match.index + whole.indexOf("`")).split(/\r\n?|\n/).length;
    // What a template takes in is fragments, which are found by their names.
    const own = body.replace(/\$\{[^}]*\}/g, (it) => it.replace(/.+/g, ""));
    return new Source(own.replace(/\\([\\`$])/g, "$1"), file, { line, column: 1 });
  });
}

function isBlank(source: Source): boolean {
  try {
    return new Lexer(source).advance().kind === TokenKind.EOF;
  } catch {
    return false;
  }
}
