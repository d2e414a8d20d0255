import { array, arrow, call, layOut, literal, object, union, type Code } from "../code/layout.js";
import { fileNameOf } from "../code/names.js";
import { SourceFile } from "../code/source-file.js";
import type { EntityModel, EnumModel, Pairs, RelationModel } from "./model.js";
import { decorator, descriptionOf, printColumn } from "./print-column.js";
import type { Table } from "./tables.js";

// The words that a parameter cannot be called in a module.
const KEYWORDS =
  `arguments await break case catch class const continue debugger default delete do else
  enum eval export extends false finally for function if implements import in instanceof interface let
  new null package private protected public return static super switch this throw true try typeof var
  void while with yield`.split(/\s+/);

/** The file of an entity. */
export function printEntity(entity: EntityModel, isSqlite: boolean): string {
  const { table, key, properties, relations } = entity;
  const source = new SourceFile();
  // The order of the key's columns is that of pages, and of the parts of an id.
  const keyed = key.map((name) => properties.find((it) => it.column.name === name)!);
  const members = [
    ...[...new Set([...keyed, ...properties])].map((it) =>
      printColumn(source, entity, it, isSqlite),
    ),
    ...relations.map((it) => printRelation(source, entity, it)),
  ];
  const description = descriptionOf(table.comment);
  const mapping = source.use(table.isView ? "ViewEntity" : "Entity", "typeorm");
  const lines = [
    layOut("@", call(source.use("ObjectType", "resolvent"), object({ description }))),
    layOut("@", call(mapping, literal(table.name), object(optionsOf(table)))),
    `export class ${entity.name} {`,
    members.join("\n\n"),
    "}",
  ];
  return source.text(lines.join("\n"));
}

/** The file of all the enums. */
export function printEnums(enums: readonly EnumModel[]): string {
  const source = new SourceFile();
  const register = source.use("registerEnumType", "resolvent");
  const printEnum = ({ name, members }: EnumModel): string =>
    [
      `export enum ${name} {`,
      ...members.map(([member, value]) => `  ${member} = ${literal(value)},`),
      "}",
      layOut("", call(register, name, object({ name: literal(name) })), ";"),
    ].join("\n");
  return source.text(...enums.map(printEnum));
}

/** An entity has no indexes, and may lack columns, which `migration:generate` would then drop. */
function optionsOf({ schema }: Table): Record<string, Code | undefined> {
  return { schema: schema && literal(schema), synchronize: "false" };
}

function printRelation(source: SourceFile, owner: EntityModel, relation: RelationModel): string {
  const { kind, name, target, inverse, isRequired, joinColumns, junction } = relation;
  if (target !== owner) source.use(target.name, `./${fileNameOf(target.name)}.js`);
  const type = arrow(target.name);
  const word = target.words.at(-1)!;
  const row = /^[a-z]\w{0,19}$/.test(word) && !KEYWORDS.includes(word) ? word : "row";
  const isMany = kind.endsWith("Many");
  const lines = [
    isMany
      ? decorator(source, "ConnectionField", type)
      : decorator(source, "Field", type, object({ nullable: isRequired ? undefined : "true" })),
    decorator(source, kind, type, arrow(`${row}.${inverse}`, row)),
  ];
  if (joinColumns) lines.push(decorator(source, "JoinColumn", printPairs(joinColumns, target)));
  if (junction) {
    const { table, near, far } = junction;
    // TypeORM takes a list on both sides, or on neither.
    const isList = near.length + far.length > 2;
    const options = object({
      name: literal(table.name),
      [isList ? "joinColumns" : "joinColumn"]: printPairs(near, owner, isList),
      [isList ? "inverseJoinColumns" : "inverseJoinColumn"]: printPairs(far, target, isList),
      ...optionsOf(table),
    });
    lines.push(decorator(source, "JoinTable", options));
  }
  if (isMany) return [...lines, `  ${name}!: ${target.name}[];`].join("\n");
  // Without the wrapper, a compiler that emits metadata would need the class before it is defined.
  const related = `${source.useType("Relation", "typeorm")}<${target.name}>`;
  return [...lines, union(`  ${name}!:`, isRequired ? [related] : [related, "null"])].join("\n");
}

function printPairs(pairs: Pairs, target: EntityModel, isList = pairs.length > 1): Code {
  const isImplied =
    pairs.length === 1 && target.key.join("\0") === pairs[0]!.referenced.column.name;
  const objects = pairs.map(({ column, referenced }) =>
    object({
      name: literal(column),
      referencedColumnName: isImplied ? undefined : literal(referenced.name),
    }),
  );
  return isList ? array(objects) : objects[0]!;
}
