import { isDeepStrictEqual } from "node:util";
import type { InputPath } from "../../visitors/was-sent.js";
import type { Access } from "../access.js";
import { isToMany } from "../query/links.js";
import { badInput } from "../writing/changes.js";
import type { PropertyPath } from "./item-key.js";
import { UNSENT } from "./nesting-resolver.js";
import type { Part } from "./operation.js";
import type { Member, Membership } from "./stored-members.js";

type Values = Record<string, unknown>;

/** One item that an input has for a relation. */
export interface Entry {
  /** From the input's property for the relation on. */
  readonly path: InputPath;
  /** Without the id or key that names its member. */
  readonly properties: Values;
  /** What `properties` is without. */
  readonly naming?: Values;
  /** Unset for a row that is to be created. */
  readonly member: Member | undefined;
}

/** What an input asks of the rows of one relation. */
export interface ListChanges {
  readonly part: Part;
  readonly entries: readonly Entry[];
  readonly leftOut: readonly Member[];
}

/** Throws an error about the value at a path, from the input's property for the relation on. */
export type Refuse = (path: InputPath, error: Error) => never;

/** Pairs the items that were sent with the relation's members. A new row has none, and gives undefined. */
export async function changesOf(
  access: Access,
  part: Part,
  sent: unknown,
  membership: Membership | undefined,
  refuse: Refuse,
): Promise<ListChanges> {
  const { relation } = part;
  const { property } = part.field;
  const entity = relation.inverseEntityMetadata;
  const isList = isToMany(relation);
  // Some clients send null for whatever they have no value for, which must not delete rows.
  if (isList && sent === null && membership)
    refuse([property], badInput(property, "cannot be null. To empty it, send []"));
  const pathAt = (index: number): InputPath => (isList ? [property, index] : [property]);
  const items = [sent ?? []]
    .flat()
    .map((item: unknown, index) =>
      isObject(item) ? item : refuse(pathAt(index), badInput(property, "must hold objects")),
    );
  const meanings = await part.naming.meaningsOf(access, items, membership, part.field.name);
  const named = new Set<Member>();

  const entries = items.map((item, index): Entry => {
    const path = pathAt(index);
    const { member, by, problem } = meanings[index]!;
    const isRepeat = member && named.size === named.add(member).size;
    const why = isRepeat ? `names the same ${entity.name} as an earlier item` : problem;
    if (why) refuse([...path, ...by.at(-1)!], badInput(by.at(-1)!.join("."), why));
    const [properties, naming] = separate(item, by);
    const unsent = member && (Reflect.get(item, UNSENT) as Map<string, unknown> | undefined);
    for (const [name, value] of unsent ?? [])
      if (isDeepStrictEqual(properties[name], value)) delete properties[name];
    return { path, properties, member, naming };
  });

  const leftOut = (membership?.members ?? []).filter((it) => !named.has(it));
  if (leftOut.length > 0 && part.orphans === "refuse") {
    const problem = `leaves out the ${entity.name} ${JSON.stringify(leftOut[0]!.id)}, which must belong to a ${relation.entityMetadata.name}. Send its id, or delete it first`;
    refuse([property], badInput(property, problem));
  }
  return { part, entries, leftOut };
}

/** An item without the values at some paths, and those values. An embedded object that they fill goes too. */
function separate(item: Values, paths: readonly PropertyPath[]): [rest: Values, taken: Values] {
  const [rest, taken] = [{ ...item }, {} as Values];
  for (const name of new Set(paths.map(([first]) => first!))) {
    const below = paths.flatMap(([first, ...more]) =>
      first === name && more.length > 0 ? [more] : [],
    );
    const [left, value] =
      below.length > 0 ? separate(item[name] as Values, below) : [{}, item[name]];
    taken[name] = value;
    if (Object.values(left).some((it) => it !== undefined)) rest[name] = left;
    else delete rest[name];
  }
  return [rest, taken];
}

function isObject(value: unknown): value is Values {
  return typeof value === "object" && value !== null;
}
