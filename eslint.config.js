import js from "@eslint/js";
import { createTypeScriptImportResolver } from "eslint-import-resolver-typescript";
import { importX } from "eslint-plugin-import-x";
import globals from "globals";
import tseslint from "typescript-eslint";

// The folders of src/, each with those that it may import. No folder reaches one that reaches it.
const LAYERS = {
  execution: [],
  core: [],
  visitors: ["core", "execution"],
  schema: ["core", "execution", "visitors"],
  data: ["core", "execution", "visitors", "schema"],
  federation: ["core", "execution", "visitors", "schema", "data", "adapters"],
  request: ["core", "execution", "schema"],
  transport: ["core", "execution", "request"],
  adapters: ["core", "execution"],
};

const forbid = (regex, message) => ({
  "no-restricted-imports": ["error", { patterns: [{ regex, message }] }],
});

export default tseslint.config(
  { ignores: ["dist", "bench/dist", "coverage", ".data"] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ["**/*.ts"],
    ignores: ["test/**"],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { "import-x": importX },
    settings: {
      "import-x/extensions": [".ts"],
      "import-x/parsers": { "@typescript-eslint/parser": [".ts"] },
      "import-x/resolver-next": [createTypeScriptImportResolver()],
    },
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_" }],
      // It contradicts no-base-to-string, which asks for the very assertions that it removes.
      "@typescript-eslint/no-unnecessary-type-assertion": "off",
      // Whatever a resolver throws is passed on as it is.
      "@typescript-eslint/prefer-promise-reject-errors": "off",
      "@typescript-eslint/only-throw-error": ["error", { allowThrowingUnknown: true }],
      // Serializers, strategies and TypeGraphQL's records are plain functions held in objects.
      "@typescript-eslint/unbound-method": "off",
    },
  },
  {
    files: ["src/**/*.ts", "directives/**/*.ts"],
    rules: {
      "import-x/no-cycle": ["error", { ignoreExternal: true }],
      "import-x/no-restricted-paths": [
        "error",
        {
          zones: [
            {
              target: "src",
              from: [
                "directives",
                "entities",
                "resolvers",
                "platform",
                "examples",
                "bench",
                "test",
                "main.ts",
              ],
            },
            { target: "src/cli", from: "src", except: ["cli", "index.ts"] },
            { target: ["src/*.ts", "directives"], from: "src/cli" },
            ...Object.entries(LAYERS).map(([folder, allowed]) => ({
              target: `src/${folder}`,
              from: "src",
              except: [folder, ...allowed],
            })),
          ],
        },
      ],
    },
  },
  {
    files: ["{entities,resolvers}/**/*.ts"],
    rules: {
      "import-x/no-restricted-paths": [
        "error",
        {
          zones: [
            { target: "resolvers", from: ["platform", "main.ts"] },
            { target: "entities", from: ["resolvers", "platform", "main.ts"] },
          ],
        },
      ],
    },
  },
  {
    files: ["src/**/*.ts"],
    rules: forbid("^resolvent(/|$)", "src/ imports its own files by path."),
  },
  {
    files: ["src/execution/**/*.ts"],
    rules: forbid("^(?!\\./|graphql(/|$))", "execution/ depends on graphql alone."),
  },
  {
    files: ["src/execution/*/*.ts"],
    rules: forbid("^(?!\\.\\.?/[^.]|graphql(/|$))", "execution/ depends on graphql alone."),
  },
  {
    files: ["{directives,entities,resolvers,platform,examples,bench}/**/*.ts", "main.ts"],
    rules: forbid("(^|/)src/", 'Use the public API: import from "resolvent".'),
  },
  {
    files: ["resolvers/**/*.ts"],
    rules: {
      ...forbid("(^|/)src/|^dataloader$", 'Use the public API of "resolvent", which also batches.'),
      "no-restricted-properties": [
        "error",
        ...["roles", "permissions", "memberships", "cursor"].map((property) => ({
          property,
          message: "Leave rights to guards and scopes, and cursors to paginate.",
        })),
      ],
    },
  },
  {
    files: ["test/**/*.ts"],
    extends: [tseslint.configs.recommended],
    languageOptions: { globals: globals.mocha },
    rules: {
      "@typescript-eslint/no-explicit-any": "off",
      "@typescript-eslint/no-unused-vars": [
        "error",
        { argsIgnorePattern: "^_", varsIgnorePattern: "^_$" },
      ],
    },
  },
);
