import { WIDTH } from "../code/layout.js";

/** The files that every project has. */
export const COMMON_FILES = {
  "tsconfig.json": `{
  "compilerOptions": {
    "target": "es2023",
    "module": "nodenext",
    "types": ["node", "mocha"],
    "strict": true,
    "noImplicitOverride": true,
    "experimentalDecorators": true,
    "skipLibCheck": true,
    "noEmit": true
  }
}
`,
  "main.ts": mainFile(),
};

/** `main.ts`, which may begin with a check. */
export function mainFile(check?: string): string {
  return `import { createApp } from "resolvent";
import options from "./app.js";
${check ? `\n${check}\n` : ""}
// "npm run dev" passes --explain, so that each result lists its SQL statements.
const app = await createApp({ ...options, explain: process.argv.includes("--explain") });
const { url } = await app.listen({ port: Number(process.env.PORT ?? 4000) });
console.log(url);

for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => void app.close());
`;
}

/** Settings that a folder may well have already, and then keeps. */
export const DEFAULT_FILES = {
  ".gitignore": "node_modules\n.env\n/app.sqlite*\n/uploads\n",
  ".prettierrc.json": `{ "printWidth": ${WIDTH} }\n`,
};

/** The scripts that every project has. */
export const COMMON_SCRIPTS = {
  start: "node --import tsx main.ts",
  dev: 'tsx watch --clear-screen=false --include "*.graphql" main.ts --explain',
  test: 'mocha --node-option import=tsx --timeout 60000 "test/**/*.test.ts"',
  typecheck: "tsc",
};

/** `app.ts` of a project with a database. */
export const APP_WITH_DATABASE = `import type { AppOptions } from "resolvent";
import { dataSource } from "./data-source.js";
import { directives } from "./directives/index.js";
import { resolvers } from "./resolvers/index.js";

export default {
  resolvers,
  directives,
  dataSource,
  connections: { relations: true, offset: true, aggregates: true },
} satisfies AppOptions;
`;
