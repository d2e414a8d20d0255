/** What a JavaScript file hands to `gql` or `graphql`. */
export interface Embedded {
  readonly line: number;
  /** The texts around each `${…}`. Undefined if it is no plain string or template. */
  readonly parts: readonly string[] | undefined;
}

// A quote that its line does not close is text in JSX, and counts as any other sign.
const TOKEN =
  /\s+|\/\/.*|\/\*[^]*?\*\/|<!--[^]*?-->|"(?:\\\r\n|\\[^]|[^\\"\n])*"|'(?:\\\r\n|\\[^]|[^\\'\n])*'|[\w$]+|=>|[^]/y;
const REGEX = /\/(?![/*])(?:\\.|\[(?:\\.|[^\\\]\n])*\]|[^\\/[\n])+\//y;
const BEFORE_REGEX = /^([(,=:[!&|?{;]|=>|return|case|)$/;
const PART = /(?:\\[^]|\$(?!\{)|[^\\`$])*/y;
const NO_CODE = /^(\s|\/[/*]|<!--)/;
const MARK = /^\/\*\s*GraphQL\s*\*\/$/;
const ESCAPE = /\\(?:u\{([\da-f]{1,5})\}|u([\da-f]{4})|x([\da-f]{2})|(\r\n|[^]))/gi;

interface Token {
  readonly text: string;
  readonly at: number;
  /** Of a string or a template. */
  readonly parts?: readonly string[] | undefined;
}

/** The tagged templates and the calls of `gql` and `graphql`, but none in a comment or a string. */
export function findEmbedded(code: string): Embedded[] {
  const tokens = tokensOf(code);
  const found = new Map<Token, Embedded["parts"]>();
  tokens.forEach((token, at) => {
    const isMark = MARK.test(token.text);
    const before = tokens[at - 1]?.text;
    if (!isMark && (!/^(gql|graphql)$/.test(token.text) || before === "function")) return;
    const next = afterTypeArguments(tokens, at + 1);
    const opening = tokens[next];
    if (opening?.parts && (isMark || opening.text === "`")) found.set(opening, opening.parts);
    // A method of that name, as a server's, takes other things too.
    if (isMark || opening?.text !== "(" || (before === "." && tokens[next + 1]?.text !== "`"))
      return;
    const [argument = opening, end] = tokens
      .slice(next + 1, next + 4)
      .filter(({ text }) => !MARK.test(text));
    found.set(argument, /^([,)]|as)$/.test(end?.text ?? "") ? argument.parts : undefined);
  });
  return [...found].map(([{ at }, parts]) => ({
    line: code.slice(0, at).split(/\r\n?|\n/).length,
    parts: parts?.map(unescaped),
  }));
}

function afterTypeArguments(tokens: readonly Token[], start: number): number {
  if (tokens[start]?.text !== "<") return start;
  for (let at = start, depth = 0; at < tokens.length; at++) {
    if (tokens[at]!.text === "<") depth++;
    if (tokens[at]!.text === ">" && --depth === 0) return at + 1;
  }
  return start;
}

/** The tokens of the code. Those inside templates follow the rest. */
function tokensOf(code: string): Token[] {
  let position = 0;
  const inner: Token[] = [];
  const take = (pattern: RegExp): string => {
    pattern.lastIndex = position;
    const text = pattern.exec(code)?.[0] ?? "";
    position += text.length;
    return text;
  };
  const template = (): string[] => {
    const parts = [take(PART)];
    while (take(/\$\{/y)) {
      const start = position;
      inner.push(...scan(true));
      // Its line ends stay, for the numbers of the lines that follow.
      parts.push(code.slice(start, position).replace(/.+/g, "") + take(PART));
    }
    position++;
    return parts;
  };
  const scan = (isInner: boolean): Token[] => {
    const tokens: Token[] = [];
    for (let depth = 0; position < code.length;) {
      const at = position;
      const text = (BEFORE_REGEX.test(tokens.at(-1)?.text ?? "") && take(REGEX)) || take(TOKEN);
      if (NO_CODE.test(text) && !MARK.test(text)) continue;
      const string = /^["']./s.test(text) ? [text.slice(1, -1)] : undefined;
      tokens.push({ text, at, parts: text === "`" ? template() : string });
      if (text === "{") depth++;
      if (text === "}" && --depth < 0 && isInner) break;
    }
    return tokens;
  };
  return [...scan(false), ...inner];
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
