/** What a column's values are, which decides their types in GraphQL and in TypeScript. */
export type Form =
  | "int"
  /** Whole numbers beyond GraphQL's 32 bits, which a JavaScript number still holds. */
  | "wide"
  | "bigint"
  | "decimal"
  | "float"
  | "boolean"
  | "bit"
  | "text"
  /** Dates, times of day, addresses and the like, as the database spells them. */
  | "spelled"
  | "moment"
  | "interval"
  | "enum"
  | "set"
  | "json"
  | "bytes"
  | "blob"
  | "search";

/** An expression that stands in for a column whose own values would not be served rightly. */
export type Reading = "finiteOrNull" | "realDateOrNull" | "inOneForm";

/** A column, as a database describes it. */
export interface TableColumn {
  readonly name: string;
  /** By a name that TypeORM knows, if it has a form. */
  readonly type: string;
  /** Undefined for a type that cannot be mapped. */
  readonly form: Form | undefined;
  readonly isNullable: boolean;
  readonly isArray?: boolean;
  readonly isSerial?: boolean;
  readonly isComputed?: boolean;
  readonly isUnsigned?: boolean;
  /** As SQL. */
  readonly default?: string | null;
  readonly length?: number | null;
  readonly precision?: number | null;
  readonly scale?: number | null;
  readonly comment?: string | null;
  /** The members of an enum or a set. */
  readonly values?: readonly string[] | null;
  /** The enum's name, where it is a type of its own. */
  readonly enumName?: string | null;
  readonly reading?: Reading | undefined;
  /** How and why it is not served as its type suggests. */
  readonly remark?: string | undefined;
  /** How it compares, where the two ends of a foreign key may differ in that. */
  readonly comparison?: string | undefined;
}

/** A foreign key. */
export interface ForeignKey {
  readonly columns: readonly string[];
  /** The `id` of the table that it leads to. */
  readonly target: string;
  readonly targetColumns: readonly string[];
  /** Whether each row that it names is there to be read. */
  readonly isSound: boolean;
}

/** A table or a view. */
export interface Table {
  /** Its name, with its schema's where that is needed. */
  readonly id: string;
  readonly name: string;
  readonly schema?: string | undefined;
  readonly isView: boolean;
  readonly comment?: string | null;
  readonly columns: readonly TableColumn[];
  /** The sets of columns that are unique, the primary key first. */
  readonly keys: readonly (readonly string[])[];
  readonly foreignKeys: readonly ForeignKey[];
  /** A view's SQL. Empty if this user may not see it. */
  readonly definition?: string | null | undefined;
  /** What its user should know of how it is served. */
  readonly remark?: string | undefined;
  /** Why it cannot be served, if so. */
  readonly obstacle?: string | undefined;
}

/** A function that a view may call. */
export type Routine = Pick<Table, "id" | "name" | "definition">;

/** What `init` has read of a database. */
export interface Database {
  /** As TypeORM names it. */
  readonly type: "better-sqlite3" | "postgres" | "mariadb" | "mysql";
  readonly tables: readonly Table[];
  readonly routines?: readonly Routine[];
  /** Options of the data source that its sessions call for, as code. */
  readonly settings?: readonly string[];
  /** What was not read, and why. */
  readonly leftOut: readonly string[];
}

/** Runs a statement that only reads. */
export type Ask = <T>(text: string, values?: unknown[]) => Promise<T[]>;

/** The form of each type, from a list of types for each form. */
export function formsOf(types: Partial<Record<Form, string>>): Map<string, Form> {
  return new Map(
    Object.entries(types).flatMap(([form, list]) =>
      list.split(/,\s*/).map((type) => [type, form as Form] as const),
    ),
  );
}

/** The items that have each key, in their order. */
export function grouped<T>(items: readonly T[], keyOf: (item: T) => unknown): Map<unknown, T[]> {
  const groups = new Map<unknown, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

/** An identifier in double quotes. */
export function quoted(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}
