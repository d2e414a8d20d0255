import type { Column } from "../sql/column-kind.js";
import type { Row } from "../sql/dialect.js";

/** A constructor that returns an existing object makes its subclass put private fields on that. */
class Existing {
  constructor(target: object) {
    return target;
  }
}

/**
 * The row that an entity was read from. Private fields are invisible to comparing, copying and saving,
 * as a WeakMap is, and cost far less for each of thousands of entities.
 */
export class RememberedRow extends Existing {
  #row: Row | undefined;
  readonly #aliases: ReadonlyMap<string, string>;

  private constructor(entity: object, row: Row, aliases: ReadonlyMap<string, string>) {
    super(entity);
    this.#row = row;
    this.#aliases = aliases;
  }

  static attach(entity: object, row: Row, aliases: ReadonlyMap<string, string>): void {
    new RememberedRow(entity, row, aliases);
  }

  static forget(entity: object): void {
    if (#row in entity) entity.#row = undefined;
  }

  /** The stored value of a column, or undefined when it is not known. */
  static stored(entity: object, column: Column): unknown {
    if (!(#row in entity)) return undefined;
    const alias = entity.#aliases.get(column.databaseName);
    return alias && entity.#row?.[alias];
  }
}
