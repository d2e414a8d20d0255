import { DataSource } from "typeorm";
import { ConnectionMetadataBuilder } from "typeorm/connection/ConnectionMetadataBuilder.js";
import { EntityMetadataValidator } from "typeorm/metadata-builder/EntityMetadataValidator.js";

/**
 * A data source with the same entities, whose metadata is built and which never connects. TypeORM's own
 * `buildMetadatas` would also load migrations, and bind each active record to the copy.
 */
export async function unconnectedCopy({ options }: DataSource): Promise<DataSource> {
  const copy = new DataSource({ ...options, cache: false });
  const entities = Object.values(options.entities ?? []);
  const entityMetadatas = await new ConnectionMetadataBuilder(copy).buildEntityMetadatas(entities);
  // TypeORM wants the name of a MariaDB database, but its URL may be unset where none is needed.
  copy.driver.database ||= "unconnected";
  new EntityMetadataValidator().validateMany(
    entityMetadatas.filter(({ tableType }) => tableType !== "view"),
    copy.driver,
  );
  const entityMetadatasMap = new Map(entityMetadatas.map((it) => [it.target, it]));
  return Object.assign(copy, { entityMetadatas, entityMetadatasMap });
}
