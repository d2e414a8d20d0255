import type { Names } from "../code/names.js";
import type { Table, TableColumn } from "./tables.js";

/** A TypeScript enum, which is one of GraphQL's too. */
export interface EnumModel {
  readonly name: string;
  /** The name of each member, and its stored value. */
  readonly members: readonly (readonly [string, string])[];
}

/** A column of an entity. */
export interface Property {
  readonly name: string;
  readonly column: TableColumn;
  readonly isHidden: boolean;
  readonly enum: EnumModel | undefined;
}

/** The columns at both ends of a foreign key. */
export type Pairs = readonly { readonly column: string; readonly referenced: Property }[];

/** One side of a relation. */
export interface RelationModel {
  readonly kind: "ManyToOne" | "OneToOne" | "OneToMany" | "ManyToMany";
  readonly name: string;
  readonly target: EntityModel;
  /** The other side's name. */
  readonly inverse: string;
  readonly isRequired?: boolean;
  /** On the side that holds the foreign key. */
  readonly joinColumns?: Pairs;
  /** On one side of a many-to-many relation. */
  readonly junction?: { readonly table: Table; readonly near: Pairs; readonly far: Pairs };
}

/** The class for a table or a view. */
export interface EntityModel {
  readonly name: string;
  /** The words for one of its rows. */
  readonly words: readonly string[];
  readonly table: Table;
  /** Empty for a view that has none. */
  readonly key: readonly string[];
  readonly properties: readonly Property[];
  readonly relations: RelationModel[];
  /** The names that its members have taken. */
  readonly members: Names;
}
