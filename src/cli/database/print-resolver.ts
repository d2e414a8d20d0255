import { arrow, call, layOut, literal, object, signature } from "../code/layout.js";
import { Names, RESERVED_MEMBERS, camelCase, fileNameOf, plural, wordsOf } from "../code/names.js";
import { SourceFile } from "../code/source-file.js";
import type { EntityModel } from "./model.js";

/** An entity's fields of `Query`. A view without a key has only the list. */
export interface RootFields {
  readonly one: string | undefined;
  readonly many: string;
}

/** Names the root fields of all the entities. */
export function nameRootFields(entities: readonly EntityModel[]): RootFields[] {
  const names = new Names(RESERVED_MEMBERS);
  const lookups = entities.map(({ name, key }) =>
    key.length > 0
      ? names.take(camelCase(wordsOf(name)), camelCase([...wordsOf(name), "by", "id"]))
      : undefined,
  );
  return entities.map(({ name, table, key }, at) => {
    const words = wordsOf(name);
    // A report such as "sales by store" is named for all its rows already.
    const many = key.length === 0 && words.includes("by") ? wordsOf(table.name) : plural(words);
    return { one: lookups[at], many: names.take(camelCase(many), camelCase(["all", ...many])) };
  });
}

/** The file of an entity's resolver. */
export function printResolver({ name }: EntityModel, { one, many }: RootFields): string {
  const source = new SourceFile();
  const use = (it: string): string => source.use(it, "resolvent");
  source.use(name, `../entities/${fileNameOf(name)}.js`);
  const marker = layOut("@", call(use("Resolver"), arrow(name)));
  const head = `export class ${name}Resolver`;
  if (one !== undefined) {
    // `EntityResolver` knows only the regular forms.
    const isPlain = /^[A-Z][a-z]/.test(name) && one === name[0]!.toLowerCase() + name.slice(1);
    const isRegular = many === `${one}s` && !/[sxzhy]$/.test(one);
    const options = object({
      name: isPlain ? undefined : literal(one),
      plural: isRegular ? undefined : literal(many),
    });
    const base = call(use("EntityResolver"), name, options);
    return source.text(`${marker}\n${layOut(`${head} extends `, base, " {}")}`);
  }
  const parameters = [
    `@${use("Args")}(() => ${source.use("ListArgs", "./list-view.js")}) args: ListArgs`,
    `@${use("Ctx")}() context: ${source.useType("Context", "resolvent")}`,
  ];
  const lines = [
    marker,
    `${head} {`,
    `  @${use("Query")}(() => [${name}])`,
    signature(many, parameters, "Promise", [`${name}[]`]),
    layOut(
      "    return ",
      call(source.use("listView", "./list-view.js"), "context", name, "args"),
      ";",
    ),
    "  }",
    "}",
  ];
  return source.text(lines.join("\n"));
}
