import { parse, type ParserPlugin } from "@babel/parser";

/** What a JavaScript file hands to `gql` or `graphql`. */
export interface Embedded {
  readonly line: number;
  /** The texts around each `${…}`. Undefined if it is no plain string or template. */
  readonly parts: readonly string[] | undefined;
}

/** The parts of Babel's nodes that matter here. */
interface Node {
  readonly type: string;
  readonly start: number;
  readonly end: number;
  readonly loc: { readonly start: { readonly line: number } };
  readonly name?: string;
  readonly tag?: Node;
  readonly callee?: Node;
  readonly property?: Node;
  readonly quasi?: Node;
  readonly expression?: Node;
  readonly arguments?: readonly Node[];
  readonly quasis?: readonly Node[];
  readonly leadingComments?: readonly { readonly value: string }[];
}

const COMPONENT = /\.(vue|svelte|astro)$/i;
const SCRIPT =
  /(?<=<script\b(?:"[^"]*"|'[^']*'|[^"'>])*>)[^]*?(?=<\/script)|(?<=^\s*---)[^]*?(?=\n---)/gi;
const ESCAPE = /\\(?:u\{([\da-f]{1,5})\}|u([\da-f]{4})|x([\da-f]{2})|(\r\n|[^]))/gi;

/**
 * The tagged templates and the calls of `gql` and `graphql`, and the texts that a comment marks. Throws
 * if the file does not parse.
 */
export function findEmbedded(file: string, text: string): Embedded[] {
  const scripts = COMPONENT.test(file)
    ? [...text.matchAll(SCRIPT)].map((it) => text.slice(0, it.index).replace(/.+/g, "") + it[0])
    : [text];
  return scripts.flatMap((code) => {
    const found = new Set<Node>();
    const pending: unknown[] = [programOf(code)];
    for (const node of pending as Node[]) {
      const document = documentIn(node, code);
      if (document) found.add(document);
      for (const child of Object.values(node).flat() as (Node | null)[])
        if (typeof child?.type === "string") pending.push(child);
    }
    return [...found]
      .sort((a, b) => a.start - b.start)
      .map((it) => ({ line: it.loc.start.line, parts: partsOf(it, code)?.map(unescaped) }));
  });
}

/** A file's name does not tell whether `<T>` opens an element, nor which types it is written with. */
function programOf(code: string): unknown {
  const dialects: ParserPlugin[][] = [["typescript", "jsx"], ["typescript"], ["flow", "jsx"]];
  let failure: unknown;
  for (const dialect of dialects) {
    try {
      const plugins: ParserPlugin[] = [...dialect, "decorators", "decoratorAutoAccessors"];
      return parse(code, { sourceType: "unambiguous", errorRecovery: true, plugins }).program;
    } catch (error) {
      failure ??= error;
    }
  }
  throw failure;
}

function documentIn(node: Node, code: string): Node | undefined {
  const { tag, callee, quasi, leadingComments = [] } = node;
  const named = tag ?? callee;
  if (!named) {
    const [first] = partsOf(node, code) ?? [];
    const isMarked = leadingComments.some(({ value }) => value.trim() === "GraphQL");
    return first !== undefined && (isMarked || /^\s*#graphql\s/.test(first)) ? node : undefined;
  }
  if (!/^(gql|graphql)$/.test((named.property ?? named).name ?? "")) return undefined;
  let argument = quasi ?? node.arguments?.[0];
  while (argument?.type.startsWith("TS") && argument.expression) argument = argument.expression;
  // A method of that name, as a server's, takes other things too.
  return named.property && !argument?.quasis ? undefined : argument;
}

function partsOf({ type, start, end, quasis }: Node, code: string): string[] | undefined {
  if (type === "StringLiteral") return [code.slice(start + 1, end - 1)];
  if (type !== "TemplateLiteral") return undefined;
  // The line ends of each `${…}` stay, for the numbers of the lines that follow.
  return quasis!.map(
    (it, at) =>
      code.slice(quasis![at - 1]?.end ?? it.start, it.start).replace(/.+/g, "") +
      code.slice(it.start, it.end),
  );
}

/** An escaped line feed becomes a space, so that lines keep their numbers, unless it may end a comment. */
function unescaped(text: string): string {
  const hasComment = text.includes("#");
  return text.replace(ESCAPE, (_, ...[long, short, byte, sign]: (string | undefined)[]) => {
    if (sign === undefined) return String.fromCodePoint(parseInt((long ?? short ?? byte)!, 16));
    if (sign === "n" && hasComment) return "\n";
    return /[nrt]/.test(sign) ? " " : sign;
  });
}
