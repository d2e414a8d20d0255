import { Names, RESERVED_MEMBERS, RESERVED_TYPES } from "../code/names.js";
import { camelCase, constantCase, pascalCase, singular, wordsOf } from "../code/names.js";
import type { ChosenTable } from "./choose-tables.js";
import type { EntityModel, EnumModel } from "./model.js";
import type { TableColumn } from "./tables.js";

// What the files import, the names of those beside them, and the types that every schema has.
const TAKEN = `Args Column ConnectionField Context Ctx DateTimeISO Entity EntityResolver Enums Field
  GraphQLJSON JoinColumn JoinTable ListArgs ManyToMany ManyToOne Mutation ObjectType OneToMany OneToOne
  PrimaryColumn PrimaryGeneratedColumn Query Readings Relation Resolver Subscription Transformers
  ViewEntity VirtualColumn`.split(/\s+/);
// A filter uses these for itself.
const OPERATORS = ["and", "or", "not"];
const SIGNS: readonly [RegExp, string][] = [
  [/\+/g, " plus "],
  [/^-|-$/g, " minus "],
  [/</g, " lt "],
  [/>/g, " gt "],
  [/%/g, " percent "],
  [/#/g, " sharp "],
];

/** Gives each table a class and each column a property, with names that are valid and distinct. */
export function nameEntities(tables: readonly ChosenTable[]): EntityModel[] {
  const types = new Names([...RESERVED_TYPES, ...TAKEN]);
  const enums = new Map<string, EnumModel>();
  const classes = tables.map((table) => {
    const words = singular(wordsOr(table.name, "table"));
    const qualified = table.schema ? [pascalCase([...wordsOf(table.schema), ...words])] : [];
    return { table, words, qualified };
  });
  // A table of the default schema has the first claim to a name, and any table before an enum.
  const named = classes
    .sort((a, b) => a.qualified.length - b.qualified.length)
    .map(({ table, words, qualified }) => {
      const name = types.take(pascalCase(words), ...qualified, pascalCase([...words, "row"]));
      return { table, words, name };
    });

  const enumOf = ({ name, values, enumName }: TableColumn, owner: readonly string[]): EnumModel => {
    const words = enumName ? wordsOr(enumName, "choice") : [...owner, ...wordsOf(name)];
    const identity = JSON.stringify([words, values]);
    const members = new Names();
    const model = enums.get(identity) ?? {
      name: types.take(pascalCase(words), pascalCase([...words, "enum"])),
      members: values!.map((it) => [members.take(...memberNames(it)), it] as const),
    };
    enums.set(identity, model);
    return model;
  };
  return named.map(({ table, words, name }) => {
    const members = new Names([...RESERVED_MEMBERS, ...OPERATORS]);
    const properties = table.columns.map((column) => {
      const own = wordsOr(column.name, "column");
      const isHidden = table.hidden.has(column.name);
      return {
        name: members.take(camelCase(own), camelCase([...own, "value"])),
        column,
        isHidden,
        enum: column.values ? enumOf(column, words) : undefined,
      };
    });
    return { name, words, table, key: table.key, properties, relations: [], members };
  });
}

function wordsOr(name: string, fallback: string): string[] {
  const words = wordsOf(name);
  return words.length > 0 ? words : [fallback];
}

function memberNames(value: string): string[] {
  const spelled = SIGNS.reduce((text, [sign, word]) => text.replace(sign, word), value);
  const name = constantCase(wordsOr(spelled, value.trim() === "" ? "empty" : "value"));
  return [name, `${name}_2`];
}
