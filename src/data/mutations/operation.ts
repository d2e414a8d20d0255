import type { GraphQLField, GraphQLSchema } from "graphql";
import type { EntityMetadata } from "typeorm";
import type { Class } from "../../core/classes.js";
import type { Relation } from "../sql/column-kind.js";
import type { InputShape, ShapeField } from "./input-shape.js";
import type { MemberNaming } from "./member-naming.js";

/** The single writes. All others are made of them. */
export type Kind = "create" | "update" | "delete";

export const KINDS: readonly Kind[] = ["create", "update", "delete"];

/** What one call of `EntityResolver` has asked for. Each app that lists the class makes its own sense of it. */
export interface Declaration {
  readonly target: Class;
  /** Whether it has the entity's own name, and so speaks for the entity among several. */
  readonly isPrincipal: boolean;
  /** The names of its mutations. */
  readonly names: Readonly<Partial<Record<Kind | `${Kind}Many` | "upsert", string>>>;
  readonly nested: readonly string[];
  readonly upsertOn: readonly string[] | undefined;
  /** The methods as they are before any override. */
  readonly methods: Partial<Record<Kind, unknown>>;
}

/** A single write as one app serves it, with its guards and its override. */
export interface Operation {
  readonly kind: Kind;
  readonly declaration: Declaration;
  readonly entity: EntityMetadata;
  readonly schema: GraphQLSchema;
  readonly field: GraphQLField<unknown, unknown>;
  /** The class and method, for messages. */
  readonly label: string;
  readonly isOverridden: boolean;
  /** Its roles, middlewares and directives, each in a form that is the same wherever it stands. */
  readonly guards: ReadonlySet<unknown>;
  /** The single writes of the same resolver. */
  readonly siblings: Readonly<Partial<Record<Kind, Operation>>>;
  /** Unset for a delete. */
  readonly shape: InputShape | undefined;
  /** Unset if its input writes no related rows. */
  nesting: Nesting | undefined;
}

/** An input type, and those of its fields that write related rows. */
export interface Nesting {
  readonly shape: InputShape;
  readonly parts: readonly Part[];
}

/** A field of an input that writes the rows of a relation. */
export interface Part {
  readonly relation: Relation;
  readonly field: ShapeField;
  readonly items: Nesting;
  readonly naming: MemberNaming;
  /** What becomes of a member that an update leaves out. */
  readonly orphans: "delete" | "keep" | "unlink" | "refuse";
  readonly operations: RowOperations;
}

/** The items that an input has for a part, by its properties or by the names that a client uses. */
export function itemsIn(input: object, { field }: Part, by: "name" | "property"): object[] {
  const value = Object.hasOwn(input, field[by])
    ? (input as Record<string, unknown>)[field[by]]
    : [];
  return [value].flat().filter((it) => typeof it === "object" && it !== null) as object[];
}

/** The writes that the rows of a relation may pass through. */
export interface RowOperations {
  /** The one for a row, if there is any. `concrete` is the entity of a stored row. */
  for(kind: Kind, concrete?: EntityMetadata): Operation | undefined;
  /** All that speak for a row, from its own class up. */
  along(kind: Kind, concrete?: EntityMetadata): Operation[];
  /** What `for` gives, for each entity that a row may have. */
  possible(kind: Kind): (Operation | undefined)[];
}
