import { parseArgs, type ParseArgsConfig } from "node:util";

/** One of the things that `resolvent` does. It throws an error for a mistake of its user's. */
export interface Command {
  readonly summary: string;
  readonly help: string;
  /** Gives the exit status. */
  run(args: string[]): Promise<number>;
}

type Options = NonNullable<ParseArgsConfig["options"]>;
type Parsed<T extends Options> = ReturnType<
  typeof parseArgs<{ options: T; allowPositionals: true }>
>;

/** Reads a command's options, which all take a value, and at most `most` other arguments. */
export function readArguments<const T extends Options>(
  command: string,
  args: string[],
  options: T,
  most = 0,
): Parsed<T> {
  const fail = (problem: string): never => {
    throw new Error(`${problem} See "resolvent ${command} --help".`);
  };
  const seen = new Set<string>();
  let others = 0;
  for (const token of parseArgs({ args, options, strict: false, tokens: true }).tokens) {
    if (token.kind === "positional" && ++others > most) fail(`"${token.value}" is not expected.`);
    if (token.kind !== "option") continue;
    const { name, rawName, value, inlineValue } = token;
    if (!Object.hasOwn(options, name)) fail(`There is no option ${rawName}.`);
    if (!value || (!inlineValue && value.startsWith("-"))) fail(`${rawName} needs a value.`);
    if (seen.has(name) && !options[name]!.multiple) fail(`${rawName} is given twice.`);
    seen.add(name);
  }
  return parseArgs({ args, options, allowPositionals: true });
}
