import { Existing } from "../../execution/existing.js";
import type { Join } from "../query/query.js";
import type { Column } from "../sql/column-kind.js";
import type { Row } from "../sql/dialect.js";
import type { Projection } from "./projection.js";

/** What the rows of one load have in common. */
export interface Reading {
  readonly reader: {
    readonly projection: Projection;
    stored(row: Row, column: Column): unknown;
  };
  /** What was read along, and for whom and when that holds. */
  readonly joined?:
    | { readonly joins: readonly Join[]; readonly context: object; readonly writes: number }
    | undefined;
}

/** The row that an entity was read from. It waits beside the entity, where no code can see it. */
export class RememberedRow extends Existing {
  #row: Row | undefined;
  readonly #reading: Reading;

  private constructor(entity: object, row: Row, reading: Reading) {
    super(entity);
    this.#row = row;
    this.#reading = reading;
  }

  static attach(entity: object, row: Row, reading: Reading): void {
    new RememberedRow(entity, row, reading);
  }

  static forget(entity: object): void {
    if (#row in entity) entity.#row = undefined;
  }

  static row(entity: object): Row | undefined {
    return #row in entity ? entity.#row : undefined;
  }

  static reading(entity: object): Reading | undefined {
    return #row in entity && entity.#row ? entity.#reading : undefined;
  }

  /** The stored value of a column, or undefined when it is not known. */
  static stored(entity: object, column: Column): unknown {
    return #row in entity && entity.#row
      ? entity.#reading.reader.stored(entity.#row, column)
      : undefined;
  }
}
