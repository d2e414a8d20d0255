#!/usr/bin/env node
import { pathToFileURL } from "node:url";
import { withoutPasswords } from "./passwords.js";
import { commandOfProject, runCommand } from "./run-command.js";

const args = process.argv.slice(2);
// A reader such as `head` may leave before the output has ended.
process.stdout.on("error", () => undefined);

const other = commandOfProject(args);
if (other) await import(pathToFileURL(other).href);
else {
  const status = await runCommand(args).catch((error: unknown) => {
    const message = error instanceof Error ? error.message : String(error);
    console.error(`resolvent: ${withoutPasswords(message, args).replace(/\s*\n\s*/g, " ")}`);
    return 2;
  });
  // `app.ts` may have opened a connection, which would keep the process alive.
  for (const stream of [process.stdout, process.stderr])
    await new Promise((resolve) => stream.write("", resolve));
  process.exit(status);
}
