import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { APP_OPTION, appSchema } from "./app-schema.js";
import { readArguments, type Command } from "./command.js";
import { causeOf } from "./read-text.js";

/** `resolvent schema`. */
export const schemaCommand: Command = {
  summary: "Prints the app's schema as SDL",
  help: `Usage: resolvent schema [--write FILE] [--app FILE]

Prints the app's schema as SDL. It needs no database.

  --write FILE  Writes it to a file instead
  --app FILE    The module whose default export is the options of createApp (app.ts)`,

  async run(args) {
    const options = { write: { type: "string" }, ...APP_OPTION } as const;
    const { write, app } = readArguments("schema", args, options).values;
    const sdl = (await appSchema(app)).print();
    if (write === undefined) return (process.stdout.write(sdl), 0);
    try {
      mkdirSync(dirname(write), { recursive: true });
      writeFileSync(write, sdl);
    } catch (cause) {
      throw new Error(`Cannot write ${write}: ${causeOf(cause)}.`, { cause });
    }
    return 0;
  },
};
