import { isNonNullType, type GraphQLObjectType } from "graphql";
import { array, call, fits, layOut, literal, object, signature, union } from "../code/layout.js";
import { fileNameOf, pascalCase, wordsOf } from "../code/names.js";
import { SourceFile } from "../code/source-file.js";
import { memberOf, type TypeScriptTypes } from "./typescript-types.js";

/** The file of a type's class: a property for each field that can be one, and a method for the rest. */
export function printMethodSet(type: GraphQLObjectType, types: TypeScriptTypes): string {
  const source = new SourceFile();
  const name = types.nameOf(type);
  const file = fileNameOf(name);
  const methods = types.methodsOf(type);
  const properties = Object.values(type.getFields()).filter((it) => !methods.includes(it));
  const interfaces: string[] = [];

  const printedMethods = methods.map((field) => {
    let args = "object";
    if (field.args.length > 0) {
      args = types.names.take(`${pascalCase([...wordsOf(name), ...wordsOf(field.name)])}Args`);
      interfaces.push(types.printInputs(args, field.args, source, file));
    }
    const parameters = [`args: ${args}`, `context: ${source.useType("Context", "resolvent")}`];
    const isStream = type === types.schema.getSubscriptionType();
    const error = call(
      source.use("unfinished", "./unfinished.js"),
      literal(`${type.name}.${field.name}`),
    );
    return [
      signature(
        `${isStream ? "" : "async "}${memberOf(field)}`,
        parameters,
        isStream ? "AsyncIterable" : "Promise",
        types.of(field.type, source, file),
      ),
      layOut("    throw ", error, ";"),
      "  }",
    ].join("\n");
  });
  const printedProperties = properties.map((field) =>
    union(
      `  ${memberOf(field)}${isNonNullType(field.type) ? "!" : "?"}:`,
      types.of(field.type, source, file),
    ),
  );
  const listed =
    properties.length > 0 ? array(properties.map((it) => literal(memberOf(it)))) : undefined;
  const lines = [
    layOut(
      "@",
      call(source.use("Resolves", "resolvent"), literal(type.name), object({ properties: listed })),
    ),
    `export class ${name} {`,
    [printedProperties.join("\n"), ...printedMethods].filter(Boolean).join("\n\n"),
    "}",
  ];
  const data = types.dataNameOf(type);
  const alias = data
    ? printData(
        data,
        name,
        methods.map((it) => literal(memberOf(it))),
      )
    : "";
  return source.text(...interfaces, lines.join("\n"), alias);
}

function printData(alias: string, name: string, methods: readonly string[]): string {
  const head = `/** What a resolver gives for one. The class adds the methods. */\n`;
  const line = `export type ${alias} = Omit<${name}, ${methods.join(" | ")}>;`;
  if (fits(line)) return head + line;
  const below = `  ${methods.join(" | ")}`;
  const keys =
    fits(below) || methods.length === 1 ? below : methods.map((it) => `  | ${it}`).join("\n");
  return `${head}export type ${alias} = Omit<\n  ${name},\n${keys}\n>;`;
}
