import { existsSync, realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { GraphQLSchema } from "graphql";
import type { AppOptions, Logger } from "../index.js";
import { OWN_FOLDER, findPackage } from "./packages.js";

type Api = typeof import("../index.js");

/** The option by which `schema` and `check` find the app. */
export const APP_OPTION = { app: { type: "string", default: "app.ts" } } as const;

const tell = (_details: object, message: string): void => console.error(`warning: ${message}`);
const logger: Logger = { info: () => undefined, warn: tell, error: tell };

/** The schema of the module whose default export is the options of `createApp`. */
export async function appSchema(
  file: string,
): Promise<{ schema: GraphQLSchema; typeDefs: AppOptions["typeDefs"]; print(): string }> {
  if (!existsSync(file))
    throw new Error(`There is no ${file} here. Run this in your project, or give --app FILE.`);
  // Standard output is for the command's result, whatever the app prints as it loads.
  const { write } = process.stdout;
  process.stdout.write = process.stderr.write.bind(process.stderr);
  try {
    const { options, api } = await load(resolve(file));
    const schema = await api.schemaOf({ ...options, logger });
    return {
      schema,
      typeDefs: options.typeDefs,
      print: () => api.printSchemaWithDirectives(schema),
    };
  } catch (cause) {
    throw new Error(`${file}: ${cause instanceof Error ? cause.message : String(cause)}`, {
      cause,
    });
  } finally {
    process.stdout.write = write;
  }
}

async function load(path: string): Promise<{ options: AppOptions; api: Api }> {
  if (/\.[cm]?tsx?$/.test(path)) {
    const tsx = findPackage("tsx", dirname(path)) ?? findPackage("tsx", OWN_FOLDER);
    if (!tsx)
      throw new Error(`It takes tsx to load. Run "npm install", or give --app a compiled file.`);
    await import(pathToFileURL(tsx).href);
  }
  type Module = { default?: Module; resolvers?: unknown } | undefined;
  const exported = ((await import(pathToFileURL(path).href)) as Module)!.default;
  // The default export of CommonJS is its whole `exports`.
  const options = exported?.default ?? exported;
  if (!options?.resolvers)
    throw new Error(`Its default export must be the options of createApp, with "resolvers".`);
  // For CommonJS tsx makes a second copy of Resolvent, and only that knows the app's decorators.
  const require = createRequire(path);
  const isCommonJs = realpathSync(path) in require.cache;
  const api = isCommonJs ? (require("resolvent") as Api) : await import("../index.js");
  return { options: options as AppOptions, api };
}
