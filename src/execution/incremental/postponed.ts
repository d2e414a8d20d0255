import type { ResponsePath } from "graphql";
import type { Step } from "../plan.js";
import type { Frame, Slots } from "../slots.js";
import type { Deferral } from "./deferring-plan.js";
import type { ListReader } from "./list-reader.js";

/** The deferred fields of a frame's objects. */
export interface PostponedFields {
  readonly deferral: Deferral;
  readonly frame: Frame;
}

/** The rest of the list in one slot. */
export interface PostponedItems {
  readonly reader: ListReader;
  readonly step: Step;
  readonly slots: Slots;
  readonly index: number;
  readonly label: string | undefined;
  readonly initialCount: number;
}

/** What a walk passes by, to be done for a later part. */
export type Postponed = PostponedFields | PostponedItems;

/** The path of an object, a list or an item. The root object has none. */
export type Path = ResponsePath | undefined;
