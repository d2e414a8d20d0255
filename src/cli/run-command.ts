import { realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { checkCommand } from "./check/check-command.js";
import type { Command } from "./command.js";
import { initCommand } from "./init/init-command.js";
import { OWN_FOLDER, findPackage, manifestAt, ownManifest } from "./packages.js";
import { schemaCommand } from "./schema-command.js";

const COMMANDS = new Map<string, Command>([
  ["init", initCommand],
  ["schema", schemaCommand],
  ["check", checkCommand],
]);

const HELP = `Usage: resolvent <command> [options]

${[...COMMANDS].map(([name, { summary }]) => `  ${name.padEnd(8)}${summary}`).join("\n")}

"resolvent <command> --help" says more, and "resolvent --version" gives the version.`;

const isHelp = (arg: string): boolean => arg === "--help" || arg === "-h";

/** Runs the command that the arguments name, and gives its exit status. */
export async function runCommand([name, ...args]: string[]): Promise<number> {
  const show = (text: string): number => (console.log(text), 0);
  if (name === "--version") return show(ownManifest().version);
  if (name === "help" || (name && isHelp(name))) return show(COMMANDS.get(args[0]!)?.help ?? HELP);
  const command = COMMANDS.get(name!);
  if (command) return args.some(isHelp) ? show(command.help) : command.run(args);
  const problem = name === undefined ? "Name a command" : `There is no command "${name}". Name one`;
  throw new Error(`${problem}: ${[...COMMANDS.keys()].join(", ")}. See "resolvent --help".`);
}

/**
 * The project's own `resolvent`, if this is another, such as a global one. Only the copy that `app.ts`
 * imports knows what its decorators have recorded.
 */
export function commandOfProject([name]: readonly string[]): string | undefined {
  const manifest = name !== "init" && findPackage("resolvent/package.json", process.cwd());
  if (!manifest || realpathSync(dirname(manifest)) === realpathSync(OWN_FOLDER)) return undefined;
  const script = manifestAt(manifest).bin?.resolvent;
  return script && join(dirname(manifest), script);
}
