import { isDeepStrictEqual } from "node:util";
import type { InputPath } from "../../visitors/was-sent.js";
import type { Access } from "../access.js";
import { isToMany } from "../query/links.js";
import { badInput } from "../writing/changes.js";
import { UNSENT } from "./nesting-resolver.js";
import type { Part } from "./operation.js";
import type { Member } from "./stored-members.js";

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
export function changesOf(
  access: Access,
  part: Part,
  sent: unknown,
  members: readonly Member[] | undefined,
  refuse: Refuse,
): ListChanges {
  const { relation } = part;
  const { property } = part.field;
  const entity = relation.inverseEntityMetadata;
  const isList = isToMany(relation);
  // Some clients send null for whatever they have no value for, which must not delete rows.
  if (isList && sent === null && members)
    refuse([property], badInput(property, "cannot be null. To empty it, send []"));
  const identify = part.naming.among(access, members, part.field.name);
  const named = new Set<Member>();

  const entries = [sent ?? []].flat().map((item: unknown, index): Entry => {
    const path = isList ? [property, index] : [property];
    if (typeof item !== "object" || item === null)
      return refuse(path, badInput(property, "must hold objects"));
    const properties = { ...item } as Values;
    const { member, by, problem } = identify(properties);
    const isRepeat = member && named.size === named.add(member).size;
    const why = isRepeat ? `names the same ${entity.name} as an earlier item` : problem;
    if (why) refuse([...path, by.at(-1)!], badInput(by.at(-1)!, why));
    const naming = Object.fromEntries(by.map((it) => [it, properties[it]]));
    for (const name of by) delete properties[name];
    const unsent = member && (Reflect.get(item, UNSENT) as Map<string, unknown> | undefined);
    for (const [name, value] of unsent ?? [])
      if (isDeepStrictEqual(properties[name], value)) delete properties[name];
    return { path, properties, member, naming };
  });

  const leftOut = (members ?? []).filter((it) => !named.has(it));
  if (leftOut.length > 0 && part.orphans === "refuse") {
    const problem = `leaves out the ${entity.name} ${JSON.stringify(leftOut[0]!.id)}, which must belong to a ${relation.entityMetadata.name}. Send its id, or delete it first`;
    refuse([property], badInput(property, problem));
  }
  return { part, entries, leftOut };
}
