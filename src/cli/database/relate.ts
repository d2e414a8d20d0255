import { camelCase, plural, singular, wordsOf } from "../code/names.js";
import { isUnique } from "./choose-tables.js";
import type { Junction } from "./junctions.js";
import type { EntityModel, Pairs } from "./model.js";
import type { ForeignKey } from "./tables.js";

const SUFFIX = /^(id|uuid|guid|key|fk|code|no|ref)$/;

/** Gives entities both sides of each foreign key and each junction. */
export function relate(entities: readonly EntityModel[], junctions: readonly Junction[]): void {
  const byId = new Map(entities.map((it) => [it.table.id, it]));
  const targetOf = (key: ForeignKey): EntityModel => byId.get(key.target)!;
  // A row's own references have the first claim to a name.
  const references = entities.flatMap((source) => {
    const place = (key: ForeignKey): number =>
      source.properties.findIndex(({ column }) => column.name === key.columns[0]);
    return source.table.foreignKeys
      .toSorted((a, b) => place(a) - place(b))
      .map((key) => addReference(source, key, targetOf(key)));
  });
  for (const junction of junctions) addManyToMany(junction, junction.sides.map(targetOf));
  for (const addInverse of references) addInverse();
}

/** Adds the side that holds the key. The function that it gives adds the other. */
function addReference(source: EntityModel, key: ForeignKey, target: EntityModel): () => void {
  const role = roleOf(key, target);
  const isOne = isUnique(source.table, key.columns);
  const isRequired =
    key.isSound &&
    source.properties.every(
      ({ column }) => !column.isNullable || !key.columns.includes(column.name),
    );
  const isPlain = role.join() === target.words.join();
  const name = take(source, role, [...role, ...(isPlain ? ["ref"] : target.words)]);
  const kind = isOne ? ("OneToOne" as const) : ("ManyToOne" as const);
  const own = { kind, name, target, inverse: "", isRequired, joinColumns: pairsOf(key, target) };
  source.relations.push(own);

  return () => {
    const rows = isOne ? source.words : plural(source.words);
    const byRole = [...rows, "by", ...role];
    const isAlone = source.table.foreignKeys.filter((it) => it.target === key.target).length === 1;
    const isTree = source === target && role.join() === "parent" && !isOne;
    const simple = isTree
      ? [["children"]]
      : source !== target && (isAlone || isPlain)
        ? [rows]
        : [];
    own.inverse = take(target, ...simple, byRole);
    target.relations.push({
      kind: isOne ? "OneToOne" : "OneToMany",
      name: own.inverse,
      target: source,
      inverse: name,
    });
  };
}

function addManyToMany({ table, sides }: Junction, [first, second]: EntityModel[]): void {
  const [near, far] = sides;
  const nameIn = (owner: EntityModel, key: ForeignKey, target: EntityModel): string => {
    const rows = plural(roleOf(key, target));
    return take(owner, rows, [...rows, "via", ...wordsOf(table.name)]);
  };
  const [name, inverse] = [nameIn(first!, far, second!), nameIn(second!, near, first!)];
  const junction = { table, near: pairsOf(near, first!), far: pairsOf(far, second!) };
  first!.relations.push({ kind: "ManyToMany", name, target: second!, inverse, junction });
  second!.relations.push({ kind: "ManyToMany", name: inverse, target: first!, inverse: name });
}

/** What the far row is to the near one: `original_language_id` gives "original language". */
function roleOf({ columns, targetColumns }: ForeignKey, target: EntityModel): readonly string[] {
  const roles = columns.map((column, at) => {
    const words = wordsOf(column);
    const far = wordsOf(targetColumns[at]!);
    if (words.length > 1 && /^(id|fk)$/.test(words[0]!)) return words.slice(1);
    if (SUFFIX.test(words.at(-1) ?? "")) return words.slice(0, -1);
    const echoes = words.slice(-far.length).join() === far.join();
    if (echoes) return words.slice(0, -far.length);
    return columns.length === 1 ? words : [];
  });
  // Of several columns, one that both tables call the same, such as a tenant, says nothing.
  const role = roles.findLast(
    (words, at) => words.length > 0 && (columns.length === 1 || columns[at] !== targetColumns[at]),
  );
  return !role || singular(role).join("") === target.words.join("") ? target.words : role;
}

function pairsOf({ columns, targetColumns }: ForeignKey, target: EntityModel): Pairs {
  return columns.map((column, at) => ({
    column,
    referenced: target.properties.find((it) => it.column.name === targetColumns[at])!,
  }));
}

function take(owner: EntityModel, ...candidates: (readonly string[])[]): string {
  return owner.members.take(...candidates.map(camelCase));
}
