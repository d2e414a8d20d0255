import type { GraphQLResolveInfo } from "graphql";
import type { EntityMetadata } from "typeorm";
import { CARRIED } from "../../schema/classes/instantiate.js";
import type { Delegation } from "../../visitors/delegation.js";
import type { Along } from "../writing/along.js";
import type { Placement } from "./input-errors.js";
import type { Nesting, Operation } from "./operation.js";

/** What a write needs to know of the larger one that it is a part of. */
export interface Lead extends Omit<Along, "related"> {
  readonly entity: EntityMetadata;
  /** Stands in for that of the write's own operation. */
  readonly nesting: Nesting | undefined;
  /** Set once its rows are locked. */
  readonly held?: Held | undefined;
}

/** The locks of a whole mutation. */
export interface Held {
  /** Whether the rows that it names were locked before the transaction took its snapshot. */
  readonly isFresh: boolean;
}

/** One row's share of a bulk, nested or upsert mutation. */
export interface Item extends Partial<Pick<Delegation, "leaves" | "wasSent">> {
  /** Without one, only the scope stands between the item and its row. */
  readonly operation: Operation | undefined;
  readonly id?: unknown;
  /** The operation's argument, or without one, the properties to write. */
  readonly input?: object | undefined;
  /** Unset where errors need no other place. */
  readonly placement?: Placement | undefined;
  /** That of the field that the client called, if its selection is for this row. */
  readonly info?: GraphQLResolveInfo | undefined;
}

/** Writes items, one after another. */
export interface ItemWriter {
  createAll(entity: EntityMetadata, items: readonly Item[]): Promise<object[]>;
  update(entity: EntityMetadata, item: Item): Promise<object>;
  /** Whether the row is gone. An override may say that it is not. */
  delete(entity: EntityMetadata, item: Item): Promise<boolean>;
}

// On the input itself, a lead survives an override that spreads it, and concerns no other write.
const LEAD = Symbol("lead");

/** An item's input with a lead, which arrives on what the operation's method is given. */
export function withLead(input: object, lead: Lead, isArgument: boolean): object {
  if (!isArgument) return { ...input, [LEAD]: lead };
  const carried = (input as { [CARRIED]?: object })[CARRIED];
  return { ...input, [CARRIED]: { ...carried, [LEAD]: lead } };
}

/** The lead of an input, unless an override has passed it on to another entity. */
export function leadOf(input: object, entity: EntityMetadata): Lead | undefined {
  const lead = (input as { [LEAD]?: Lead })[LEAD];
  return lead?.entity === entity ? lead : undefined;
}
