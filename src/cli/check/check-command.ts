import pluralize from "pluralize";
import { APP_OPTION, appSchema } from "../app-schema.js";
import { readArguments, type Command } from "../command.js";
import { readSdl } from "../read-sdl.js";
import { findChanges } from "./changes.js";
import type { Finding } from "./finding.js";
import { readOperations } from "./operation-files.js";
import { findInvalid } from "./operations.js";

/** `resolvent check`. */
export const checkCommand: Command = {
  summary: "Finds breaking changes, and operations that no longer validate",
  help: `Usage: resolvent check <SDL file> [--operations GLOB] [--app FILE]

Compares the app's schema with an earlier one. It needs no database.

  --operations GLOB  Also validates the operations in these files, and may be repeated.
                     In JavaScript and TypeScript, it reads what gql and graphql are given
  --app FILE         The module whose default export is the options of createApp (app.ts)

Exits with 1 on a breaking change or an invalid operation. A dangerous change is only listed,
as is a document that cannot be checked.`,

  async run(args) {
    const options = { operations: { type: "string", multiple: true }, ...APP_OPTION } as const;
    // A shell expands a glob without quotes into further arguments.
    const most = args.some((arg) => arg.startsWith("--operations")) ? Infinity : 1;
    const { values, positionals } = readArguments("check", args, options, most);
    const [file, ...expanded] = positionals;
    if (!file) throw new Error(`Name the earlier SDL file. See "resolvent check --help".`);
    const earlier = readSdl(file, true).schema;
    const operations = await readOperations([...(values.operations ?? []), ...expanded]);
    const { schema } = await appSchema(values.app);

    const findings = [
      ...findChanges(file, earlier, schema),
      ...findInvalid(operations, schema),
      ...operations.unchecked,
    ];
    for (const { file, line, kind, message } of findings)
      console.log(`${file}:${line}: ${kind}: ${message}`);
    const count = (kind: Finding["kind"], noun: string): string =>
      pluralize(noun, findings.filter((it) => it.kind === kind).length, true);
    const counts = [count("breaking", "breaking change"), count("dangerous", "dangerous change")];
    if (values.operations)
      counts.push(
        `${count("invalid", "error")} in ${pluralize("document", operations.sources.length, true)}`,
      );
    if (operations.unchecked.length > 0) counts.push(count("unchecked", "unchecked document"));
    console.log(`${counts.join(", ")}.`);
    return findings.some(({ kind }) => kind === "breaking" || kind === "invalid") ? 1 : 0;
  },
};
