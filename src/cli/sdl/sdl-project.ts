import { readFileSync } from "node:fs";
import { isAbsolute, relative } from "node:path";
import {
  getNamedType,
  isLeafType,
  isObjectType,
  isRequiredArgument,
  isSpecifiedDirective,
  parse,
  visit,
  type ASTNode,
  type GraphQLSchema,
} from "graphql";
import { call, layOut, literal } from "../code/layout.js";
import { Names, RESERVED_TYPES, fileNameOf, pascalCase, wordsOf } from "../code/names.js";
import { indexOf } from "../code/source-file.js";
import type { Project } from "../init/project.js";
import { readSdl } from "../read-sdl.js";
import { printMethodSet } from "./print-method-set.js";
import { hooksOf, printVisitor, type Use } from "./print-visitor.js";
import { TypeScriptTypes } from "./typescript-types.js";

const UNFINISHED = `import { ApiError } from "resolvent";

/** The error of a method that is still to be written. */
export function unfinished(name: string): ApiError {
  return new ApiError("NOT_IMPLEMENTED", \`\${name} is not implemented yet.\`);
}
`;

const TEST = `import { createApp, type App } from "resolvent";
import { testClient } from "resolvent/testing";
import options from "../app.js";

describe("the API", () => {
  let app: App;
  // Start-up fails if a field of the schema has no member.
  before(async () => (app = await createApp(options)));
  after(() => app?.close());

  it("starts with a member for each field, and answers", async () => {
    const __typename = app.schema.getQueryType()?.name;
    await testClient(app).expect("{ __typename }", { data: { __typename } });
  });
});
`;

/** A project with a method set for each type of an SDL file, and a visitor for each directive. */
export function sdlProject(path: string): Project {
  const { text, schema } = readSdl(path);
  const home = homeOf(path, text);
  const types = new TypeScriptTypes(schema);
  const files: Record<string, string> = {
    ...(relative(home, path) !== "" && { [home]: text }),
    "app.ts": appFile(home),
    "entities/.gitkeep": "",
    "resolvers/unfinished.ts": UNFINISHED,
    "test/api.test.ts": TEST,
  };
  const objects = types.defined.filter(isObjectType);
  const classes = objects.map((type) => {
    const name = types.nameOf(type);
    files[`resolvers/${fileNameOf(name)}.ts`] = printMethodSet(type, types);
    return { name, file: fileNameOf(name) };
  });
  const others = types.printOthers();
  if (others) files["resolvers/types.ts"] = others;

  const names = new Names([...RESERVED_TYPES, "Visitor", "DirectiveCall"]);
  const uses = usesOfDirectives(path, text);
  const directives = schema.getDirectives().filter((it) => !isSpecifiedDirective(it));
  const visitors = directives.map((directive) => {
    const wanted = pascalCase(wordsOf(directive.name)) || "Unnamed";
    const name = names.take(wanted, `${wanted}Directive`);
    const hooks = hooksOf(directive, uses.get(directive.name) ?? []);
    files[`directives/${fileNameOf(name)}.ts`] = printVisitor(name, directive, hooks);
    const note = `@${directive.name} ${hooks.length > 0 ? "refuses everyone" : "does nothing"}`;
    return { name, file: fileNameOf(name), note };
  });
  files["resolvers/index.ts"] = indexOf("resolvers", classes);
  files["directives/index.ts"] = indexOf("directives", visitors);

  const count = objects.flatMap((type) => types.methodsOf(type)).length;
  const notes = {
    "To be written": [
      `the methods in resolvers/, ${count} in all, which throw until then`,
      ...visitors.map(({ file, note }) => `directives/${file}.ts: ${note} until then`),
    ],
  };
  return { files, scripts: {}, dependencies: [], notes, query: sampleQuery(schema) };
}

/** The file that the app reads: the given one if it is in the project and in UTF-8, or else a copy. */
function homeOf(path: string, text: string): string {
  const inside = relative(".", path).replaceAll("\\", "/");
  if (inside.startsWith("../") || isAbsolute(inside)) return "schema.graphql";
  const isUtf8 = readFileSync(path, "utf8").replace(/^\uFEFF/, "") === text;
  return isUtf8 ? inside : "schema.utf8.graphql";
}

function appFile(home: string): string {
  return `import { readFileSync } from "node:fs";
import type { AppOptions } from "resolvent";
import { directives } from "./directives/index.js";
import { resolvers } from "./resolvers/index.js";

${layOut("const file = new ", call("URL", literal(home.split("/").map(encodeURIComponent).join("/")), "import.meta.url"), ";")}

export default {
  typeDefs: readFileSync(file, "utf8"),
  resolvers,
  directives,
} satisfies AppOptions;
`;
}

function usesOfDirectives(path: string, text: string): Map<string, Use[]> {
  const uses = new Map<string, Use[]>();
  visit(parse(text), {
    Directive({ name, loc }, _key, _parent, _path, ancestors) {
      const { kind } = ancestors.at(-1) as ASTNode;
      const use = { kind, place: `${path}:${loc!.startToken.line}` };
      uses.set(name.value, [...(uses.get(name.value) ?? []), use]);
    },
  });
  return uses;
}

function sampleQuery(schema: GraphQLSchema): string {
  const fields = Object.values(schema.getQueryType()!.getFields());
  const field = fields.find(({ args }) => !args.some(isRequiredArgument));
  if (!field) return "{ __typename }";
  return `{ ${field.name}${isLeafType(getNamedType(field.type)) ? "" : " { __typename }"} }`;
}
