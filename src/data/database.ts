import type { GraphQLField } from "graphql";
import type { DataSource, EntityManager, EntityMetadata } from "typeorm";
import { lineageOf, type Class } from "../core/classes.js";
import type { Context } from "../core/context.js";
import { dialectFor } from "./sql/dialect-for.js";
import type { Dialect, Row } from "./sql/dialect.js";
import type { Sql } from "./sql/sql.js";

/** The key under which a context carries its app's Database. */
export const DATABASE = Symbol("database");

/** What the data layer takes from the app's options. */
export interface DataSettings {
  readonly maxPageSize: number;
  readonly defaultPageSize: number;
  readonly cursorSecret: string | undefined;
}

/** A data source, as one app uses it. */
export class Database {
  readonly dialect: Dialect;
  /** The types that have global ids, by name, each with the root field that loads it. */
  readonly nodeTypes = new Map<
    string,
    { entity: EntityMetadata; lookup: GraphQLField<unknown, unknown> }
  >();
  /** The entities whose primary key is guarded, and whose cursors must therefore be unreadable. */
  readonly sealedCursors = new Set<EntityMetadata>();

  constructor(
    readonly dataSource: DataSource,
    readonly settings: DataSettings,
  ) {
    this.dialect = dialectFor(dataSource);
  }

  /** The entity that a class is, or extends. */
  findEntity(target: Class): EntityMetadata | undefined {
    const { entityMetadatasMap } = this.dataSource;
    return lineageOf(target)
      .map((ancestor) => entityMetadatasMap.get(ancestor))
      .findLast((metadata) => metadata);
  }

  entity(target: Class): EntityMetadata {
    const metadata = this.findEntity(target);
    if (metadata) return metadata;
    throw new Error(`${target.name} is not among the "entities" of the app's data source.`);
  }
}

/** A database as one caller sees it: through its transaction and its row scopes. */
export class Access {
  readonly dialect: Dialect;

  constructor(
    readonly database: Database,
    readonly context: Context,
    readonly manager: EntityManager = context?.manager ?? database.dataSource.manager,
  ) {
    this.dialect = database.dialect;
  }

  /** For the functions that resolvers call with their context. */
  static of(context: Context): Access {
    const database = (context as { [DATABASE]?: Database } | undefined)?.[DATABASE];
    if (database) return new Access(database, context);
    throw new Error(
      'This needs the context of an app with a "dataSource". Under another executor, use app.createContext().',
    );
  }

  query(statement: Sql): Promise<Row[]> {
    return this.dialect.query(this.manager, statement);
  }
}
