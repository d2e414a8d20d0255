import { statSync } from "node:fs";
import { relative } from "node:path";
import { Lexer, Source, TokenKind } from "graphql";
import { glob } from "tinyglobby";
import { readText } from "../read-text.js";
import { findEmbedded, type Embedded } from "./embedded.js";
import type { Finding } from "./finding.js";

const CODE = /\.([cm]?[jt]sx?|vue|svelte|astro)$/i;

/** What the files of `--operations` hold. */
export interface Operations {
  readonly sources: Source[];
  /** The documents that are put together as the program runs. */
  readonly unchecked: Finding[];
  /** The names of the fragments in those. */
  readonly uncheckedFragments: Set<string>;
}

/** The GraphQL documents in the files that some globs match. Each is named for its file. */
export async function readOperations(patterns: readonly string[]): Promise<Operations> {
  const files = new Set<string>();
  for (const pattern of patterns) {
    const matches = statSync(pattern, { throwIfNoEntry: false })?.isFile()
      ? [pattern]
      : await glob(pattern, { ignore: pattern.includes("node_modules") ? [] : "**/node_modules" });
    if (matches.length === 0) throw new Error(`No file matches --operations ${pattern}.`);
    for (const match of matches.sort()) files.add(relative(".", match));
  }
  const operations: Operations = { sources: [], unchecked: [], uncheckedFragments: new Set() };
  for (const file of files) addFile(file, operations);
  const sources = operations.sources.filter((source) => !isBlank(source));
  if (files.size > 0 && sources.length + operations.unchecked.length === 0)
    throw new Error("The files of --operations hold no GraphQL.");
  return { ...operations, sources };
}

function addFile(file: string, { sources, unchecked, uncheckedFragments }: Operations): void {
  const text = readText(file);
  if (!CODE.test(file)) return void sources.push(new Source(text, file));
  let embedded: Embedded[];
  try {
    embedded = /gql|graphql/i.test(text) ? findEmbedded(file, text) : [];
  } catch (error) {
    const { message, loc } = error as Error & { loc?: { line: number } };
    const line = loc?.line ?? 1;
    return void unchecked.push({
      kind: "unchecked",
      file,
      line,
      message: `This file does not parse: ${message}`,
    });
  }
  for (const { line, parts } of embedded) {
    const body = parts?.join("") ?? "";
    // What a template takes in between definitions is fragments, which are found by their names.
    if (parts?.every((_, at) => endsDefinition(parts.slice(0, at).join("")))) {
      sources.push(new Source(body, file, { line, column: 1 }));
      continue;
    }
    const message = parts
      ? "This template has a ${…} inside a definition."
      : "This argument is not a plain string or template.";
    unchecked.push({ kind: "unchecked", file, line, message });
    for (const [, name] of body.matchAll(/\bfragment\s+(\w+)/g)) uncheckedFragments.add(name!);
  }
}

function endsDefinition(text: string): boolean {
  const lexer = new Lexer(new Source(text));
  let depth = 0;
  try {
    while (lexer.advance().kind !== TokenKind.EOF) {
      if ("{(".includes(lexer.token.kind)) depth++;
      if (")}".includes(lexer.token.kind)) depth--;
    }
  } catch {
    return false;
  }
  return depth === 0 && [TokenKind.SOF, TokenKind.BRACE_R].includes(lexer.lastToken.kind);
}

function isBlank(source: Source): boolean {
  try {
    return new Lexer(source).advance().kind === TokenKind.EOF;
  } catch {
    return false;
  }
}
