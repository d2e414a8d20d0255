import type { Column } from "../sql/column-kind.js";
import type { LockedRow } from "./stored-row.js";

/** The related rows that a write takes with it. */
export interface RelatedRows {
  /** Writes those that the row refers to, and gives more input that does so. An insert has no row yet. */
  before(row?: LockedRow): Promise<object>;
  /** Known after `after`. */
  readonly isChange: boolean;
  /** Writes those that refer to the row, before its scope is checked. */
  after(row: LockedRow): Promise<void>;
}

/** What goes with the write of one row. */
export interface Along {
  /** The row whose own write this one is a part of. */
  readonly parent?: LockedRow | undefined;
  readonly related?: RelatedRows | undefined;
  /** Told if an update has changed nothing. */
  readonly onSame?: (() => void) | undefined;
  /** Told of the stored values that are about to be inserted. */
  readonly onInsert?: ((values: ReadonlyMap<Column, unknown>) => void) | undefined;
}
