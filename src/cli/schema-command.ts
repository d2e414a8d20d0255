import { mkdirSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { TokenKind, isExecutableDefinitionNode, parse, print, type DocumentNode } from "graphql";
import { APP_OPTION, appSchema } from "./app-schema.js";
import { readArguments, type Command } from "./command.js";
import { causeOf, readText } from "./read-text.js";

/** `resolvent schema`. */
export const schemaCommand: Command = {
  summary: "Prints the app's schema as SDL",
  help: `Usage: resolvent schema [--write FILE] [--app FILE]

Prints the app's schema as SDL. It needs no database.

  --write FILE  Writes it to a file instead. It replaces only SDL that is not the app's source
  --app FILE    The module whose default export is the options of createApp (app.ts)`,

  async run(args) {
    const options = { write: { type: "string" }, ...APP_OPTION } as const;
    const { write, app } = readArguments("schema", args, options).values;
    const loaded = await appSchema(app);
    const sdl = loaded.print();
    if (write === undefined) return (process.stdout.write(sdl), 0);
    try {
      const loss = whatIsLost(write, sdl, [loaded.typeDefs ?? []].flat());
      if (loss) throw new Error(`${loss}. Name another file`);
      mkdirSync(dirname(write), { recursive: true });
      writeFileSync(write, sdl);
    } catch (cause) {
      throw new Error(`Cannot write ${write}: ${causeOf(cause)}.`, { cause });
    }
    return 0;
  },
};

/** Why a file must not be replaced, unless it could be an earlier output. */
function whatIsLost(
  path: string,
  sdl: string,
  sources: readonly (string | DocumentNode)[],
): string | undefined {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile() || stats.size === 0) return undefined;
  let text: string, document: DocumentNode;
  try {
    text = readText(path);
    if (text === sdl || text.trim() === "") return undefined;
    document = parse(text);
  } catch {
    return "it holds something other than SDL";
  }
  if (document.definitions.some(isExecutableDefinitionNode)) return "it holds operations";
  const isSource = sources.some((it) =>
    typeof it === "string" ? it.includes(text.trim()) : print(it).includes(print(document)),
  );
  if (isSource) return "it holds the app's own typeDefs";
  for (let token = document.loc!.startToken.next; token; token = token.next)
    if (token.kind === TokenKind.COMMENT) return "its comments would be lost";
  return undefined;
}
