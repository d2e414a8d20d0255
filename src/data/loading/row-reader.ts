import { LRUCache } from "lru-cache";
import type { EntityMetadata, QueryRunner } from "typeorm";
import type { Column } from "../sql/column-kind.js";
import type { Dialect, Row } from "../sql/dialect.js";
import { join, raw, sql, type Sql } from "../sql/sql.js";
import { keyColumnsOf } from "./links.js";
import { projectionKey, type Projection } from "./projection.js";
import { RememberedRow } from "./remembered-row.js";

interface Setter {
  readonly column: Column;
  readonly alias: string;
  /** Set for a column that is a plain property, which needs none of TypeORM's path walking. */
  readonly property: string | undefined;
}

const readers = new WeakMap<EntityMetadata, LRUCache<string, RowReader>>();

/**
 * Selects some columns of `t`, and makes entities of the rows. The values go through the driver's own
 * conversions, but not through TypeORM's result transformer, which regroups every row for joins.
 */
export class RowReader {
  readonly select: Sql;
  /** Where the row holds each column without loss, by the column's name. */
  private readonly exactAliases = new Map<string, string>();
  private readonly aliases = new Map<string, string>();
  private readonly setters = new Map<EntityMetadata, Setter[]>();

  private constructor(
    private readonly dialect: Dialect,
    private readonly entity: EntityMetadata,
    private readonly projection: Projection,
  ) {
    const keys = new Set(entity.relations.flatMap(keyColumnsOf).map((it) => it.databaseName));
    const terms: Sql[] = [];
    const add = (expression: Sql): string => {
      const alias = `c${terms.length}`;
      terms.push(sql`${expression} AS ${raw(alias)}`);
      return alias;
    };
    for (const column of [...projection.columns, entity.discriminatorColumn ?? []].flat()) {
      const name = column.databaseName;
      if (this.aliases.has(name)) continue;
      const expression = dialect.column("t", column);
      const alias = add(dialect.selected(expression, column));
      this.aliases.set(name, alias);
      const exact = keys.has(name) ? dialect.exact(expression, column) : undefined;
      this.exactAliases.set(name, exact ? add(exact) : alias);
    }
    this.select = join(terms);
  }

  static for(dialect: Dialect, entity: EntityMetadata, projection: Projection): RowReader {
    let cache = readers.get(entity);
    if (!cache) readers.set(entity, (cache = new LRUCache({ max: 100 })));
    const key = projectionKey(entity, projection);
    let reader = cache.get(key);
    if (!reader) cache.set(key, (reader = new RowReader(dialect, entity, projection)));
    return reader;
  }

  read(rows: readonly Row[], runner: QueryRunner | undefined): object[] {
    const { dialect, entity, exactAliases } = this;
    const { remembersRow, eager, relationIds } = this.projection;
    const remembers = remembersRow || eager.length + relationIds.length > 0;
    const common = entity.childEntityMetadatas.length === 0 ? this.settersOf(entity) : undefined;
    return rows.map((row) => {
      const concrete = common ? entity : this.concreteEntity(row);
      const instance = concrete.create(runner, { fromDeserializer: true }) as Row;
      for (const { column, alias, property } of common ?? this.settersOf(concrete)) {
        const value = dialect.hydrated(row[alias], column);
        if (property === undefined) column.setEntityValue(instance, value);
        else instance[property] = value;
      }
      if (remembers) RememberedRow.attach(instance, row, exactAliases);
      return instance;
    });
  }

  private concreteEntity(row: Row): EntityMetadata {
    const { discriminatorColumn, childEntityMetadatas } = this.entity;
    const value = discriminatorColumn && row[this.aliases.get(discriminatorColumn.databaseName)!];
    return childEntityMetadatas.find((child) => child.discriminatorValue === value) ?? this.entity;
  }

  private settersOf(concrete: EntityMetadata): Setter[] {
    let setters = this.setters.get(concrete);
    if (!setters) {
      const children = concrete.childEntityMetadatas.map((child) => child.target);
      setters = concrete.columns.flatMap((column) => {
        const alias = this.aliases.get(column.databaseName);
        if (!alias || column.isVirtual || children.includes(column.target!)) return [];
        return {
          column,
          alias,
          property: column.embeddedMetadata ? undefined : column.propertyName,
        };
      });
      this.setters.set(concrete, setters);
    }
    return setters;
  }
}
