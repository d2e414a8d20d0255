import type { EntityMetadata } from "typeorm";
import type { Column } from "./column-kind.js";

const MAX_AGE_MS = 60_000;
const QUIET_MS = 1000;

/** A column as the database has it. */
export interface StoredColumn {
  readonly type: string;
  /** The most characters that it holds, where that matters to a sort. */
  readonly length?: unknown;
  readonly collation: string | null;
  /** The SQL of its default, where a statement may have to spell that out. */
  readonly initial?: string | null;
  /** 1 or 0. */
  readonly required: unknown;
  /** How many rows have each value, if those lie all over the table and the database has counted. */
  readonly scattered?: number | null;
  /** Whether a trigger or a rule of its table runs only before or after all the rows of an INSERT. */
  readonly seesStatements?: boolean;
  /** Matches the texts that its character set holds. Unset if that is all of Unicode. */
  readonly repertoire?: RegExp | undefined;
}

/** An ordered index over all the rows of a table. */
export interface StoredIndex {
  /** Up to the first part that is no whole column, and with the key that the database adds. */
  readonly columns: { readonly name: string; readonly descending: boolean }[];
  /** How many of those columns are unique together, or 0. */
  readonly uniqueParts: number;
}

/** A table or view as the database has it. */
export interface StoredTable {
  readonly columns: Map<string, StoredColumn>;
  readonly indexes: StoredIndex[];
}

/** Reads what the database has for each of some entities. */
type ReadTables = (entities: readonly EntityMetadata[]) => Promise<StoredTable[]>;

/**
 * What the database knows of the entities' tables, and the entities need not say. It is read at
 * start-up, after a change of the schema through the data source, and once a minute while in use.
 */
export class Catalog {
  /** Changes with each reading. */
  generation = 0;
  private tables = new Map<string, StoredTable>();
  private readonly quietAt = new Map<string, number>();
  private readAt = -Infinity;

  constructor(
    private readonly entities: () => readonly EntityMetadata[],
    private readonly readTables: ReadTables,
    private readonly learn: (column: Column, type: string) => void,
  ) {}

  /** Never rejects. Without a catalog, the entities are taken at their word. */
  async refresh(): Promise<void> {
    this.readAt = performance.now();
    this.quietAt.clear();
    const entities = this.entities();
    const distinct = [...new Map(entities.map((it) => [it.tablePath, it])).values()];
    const tables = await this.readTables(distinct).catch(() => undefined);
    if (!tables) return;
    this.generation++;
    this.tables = new Map(distinct.map((it, at) => [it.tablePath, tables[at]!]));
    for (const column of entities.flatMap((it) => it.columns)) {
      const type = this.column(column)?.type;
      if (type) this.learn(column, type);
    }
  }

  /** Starts a new reading if the last one is old. Nobody waits for it. */
  keepFresh(): void {
    if (performance.now() - this.readAt > MAX_AGE_MS) void this.refresh();
  }

  /** Whether a write has just found that nothing changes the table's rows after it. */
  isQuiet({ tablePath }: EntityMetadata): boolean {
    return performance.now() - (this.quietAt.get(tablePath) ?? -Infinity) < QUIET_MS;
  }

  noteQuiet({ tablePath }: EntityMetadata): void {
    this.quietAt.set(tablePath, performance.now());
  }

  column({ entityMetadata, databaseName }: Column): StoredColumn | undefined {
    return this.tables.get(entityMetadata.tablePath)?.columns.get(databaseName.toLowerCase());
  }

  /** Whether a column may hold NULL, which an entity need not admit, least of all for a view. */
  isNullable(column: Column): boolean {
    if (column.isNullable || column.isVirtualProperty) return true;
    const stored = this.column(column);
    const isRequired = stored
      ? Number(stored.required) === 1
      : column.entityMetadata.tableType !== "view";
    return !isRequired && !column.isPrimary;
  }

  indexes({ tablePath }: EntityMetadata): readonly StoredIndex[] {
    return this.tables.get(tablePath)?.indexes ?? [];
  }

  /** Whether the database itself keeps some columns of an entity unique. */
  isUnique(entity: EntityMetadata, columns: readonly Column[]): boolean {
    return this.indexes(entity).some(
      ({ columns: parts, uniqueParts }) =>
        uniqueParts > 0 &&
        parts.every(({ name }, at) => at >= uniqueParts || columns.some((it) => isNamed(it, name))),
    );
  }
}

/** Whether a column has a name that the catalog gives, which is in lower case. */
export function isNamed({ databaseName }: Column, name: string): boolean {
  return databaseName.toLowerCase() === name;
}

/** A row about one column. `at` is the position of its entity. */
export type ColumnRow = { at: unknown; name: string } & StoredColumn;

/** A row about one part of an index, in their order. A part that is no whole column has no name. */
export interface IndexRow {
  at: unknown;
  index: string;
  name: string | null;
  descending: unknown;
  /** Whether the part is one of those that the index keeps unique. */
  unique: unknown;
}

/** Gathers the rows that a dialect has read. */
export function tablesOf(count: number, columns: ColumnRow[], parts: IndexRow[]): StoredTable[] {
  const tables = Array.from({ length: count }, () => ({
    columns: new Map<string, StoredColumn>(),
    parts: new Map<string, IndexRow[]>(),
  }));
  for (const row of columns) tables[Number(row.at)]!.columns.set(row.name.toLowerCase(), row);
  for (const row of parts) {
    const byIndex = tables[Number(row.at)]!.parts;
    byIndex.set(row.index, [...(byIndex.get(row.index) ?? []), row]);
  }
  return tables.map((it) => ({
    columns: it.columns,
    indexes: [...it.parts.values()].map(indexOf),
  }));
}

function indexOf(parts: IndexRow[]): StoredIndex {
  const end = parts.findIndex(({ name }) => name === null);
  const columns = parts
    .slice(0, end < 0 ? undefined : end)
    .map((it) => ({ name: it.name!.toLowerCase(), descending: Number(it.descending) === 1 }));
  const unique = parts.filter((it) => Number(it.unique) === 1).length;
  return { columns, uniqueParts: unique <= columns.length ? unique : 0 };
}
