import type { GraphQLField } from "graphql";
import type { DataSource, EntityManager, EntityMetadata } from "typeorm";
import { lineageOf, type Class } from "../core/classes.js";
import type { ConnectionOptions } from "./connections/connection-options.js";
import { Statements } from "./query/compile.js";
import { dialectFor } from "./sql/dialect-for.js";
import type { Dialect } from "./sql/dialect.js";
import { Transactions } from "./transactions/transactions.js";

/** The key under which a context carries its app's Database. */
export const DATABASE = Symbol("database");

/** What the data layer takes from the app's options. */
export interface DataSettings {
  readonly maxPageSize: number;
  readonly maxOffset: number;
  readonly maxBulkItems: number;
  readonly defaultPageSize: number;
  readonly cursorSecret: string | undefined;
  readonly preparedStatements: boolean;
  readonly connections: ConnectionOptions;
  /** Told of an error that no response carries. */
  readonly report: (error: unknown) => void;
}

/** A data source, as one app uses it. */
export class Database {
  readonly dialect: Dialect;
  readonly statements: Statements;
  readonly transactions: Transactions;
  /** The types that have global ids, by name, each with the root field that loads it. */
  readonly nodeTypes = new Map<
    string,
    { entity: EntityMetadata; lookup: GraphQLField<unknown, unknown> }
  >();
  /** The entities whose primary key is guarded, and whose cursors must therefore be unreadable. */
  readonly sealedCursors = new Set<EntityMetadata>();
  /** For each entity, the columns that a cursor must not show when a resolver sorts by them. */
  readonly guardedColumns = new Map<EntityMetadata, readonly string[]>();
  /** For each entity, the related values that clients may sort by. A cursor may show no other. */
  readonly relatedOrders = new Map<EntityMetadata, Set<string>>();
  /** For each entity, the paths of the columns that an unguarded field shows. */
  readonly shownColumns = new Map<EntityMetadata, readonly string[]>();
  /** The entities whose connections have `aggregate`. */
  readonly aggregated = new Set<EntityMetadata>();

  constructor(
    readonly dataSource: DataSource,
    readonly settings: DataSettings,
  ) {
    const dialect = (this.dialect = dialectFor(dataSource));
    this.statements = new Statements(dialect);
    this.transactions = Transactions.of(dataSource);
    this.transactions.onSchemaChange = () => dialect.catalog.refresh();
  }

  /** The entity that a class is, or extends. */
  findEntity(target: Class): EntityMetadata | undefined {
    const { entityMetadatasMap } = this.dataSource;
    return (
      entityMetadatasMap.get(target) ??
      lineageOf(target)
        .map((ancestor) => entityMetadatasMap.get(ancestor))
        .findLast((metadata) => metadata)
    );
  }

  entity(target: Class): EntityMetadata {
    const metadata = this.findEntity(target);
    if (metadata) return metadata;
    throw new Error(`${target.name} is not among the "entities" of the app's data source.`);
  }

  /** Refuses a `context.manager` with which some statements would go to another database. */
  assertOwn(manager: EntityManager): void {
    if (manager.dataSource?.driver === this.dataSource.driver) return;
    throw new Error(
      `"context.manager" belongs to another data source than the app's "dataSource", so reads and writes would go to different databases. Give it another name in the context, or make an app for each data source.`,
    );
  }
}
