import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:net";
import { ConnectionField, EntityResolver, Field, ID, ObjectType, Resolver } from "resolvent";
import { createApp, printSchemaWithDirectives, schemaOf } from "resolvent";
import { testClient } from "resolvent/testing";
import {
  BaseEntity,
  DataSource,
  Entity,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
} from "typeorm";

@ObjectType()
@Entity()
class Folder extends BaseEntity {
  @Field(() => ID) @PrimaryGeneratedColumn() id!: number;
  @Field(() => Folder, { nullable: true }) @ManyToOne(() => Folder) parent!: unknown;
  @ConnectionField(() => Folder) @OneToMany(() => Folder, (it) => it.parent) children!: Folder[];
}

@Resolver(() => Folder)
class FolderResolver extends EntityResolver(Folder, { delete: true }) {}

const SQLITE = { type: "better-sqlite3", database: ":memory:", synchronize: true };
const optionsOn = (place, entities = [Folder]) => ({
  resolvers: [FolderResolver],
  dataSource: new DataSource({ ...place, entities }),
  connections: { relations: true, aggregates: true },
  logger: false,
});

describe("schemaOf", () => {
  it("is the schema of createApp, which works before and after it on the same data source", async () => {
    const options = optionsOn(SQLITE);
    const before = printSchemaWithDirectives(await schemaOf(options));
    assert.deepEqual(
      [options.dataSource.isInitialized, options.dataSource.entityMetadatas],
      [false, []],
    );
    const app = await createApp(options);
    try {
      assert.equal(before, printSchemaWithDirectives(app.schema));
      assert.equal(before, printSchemaWithDirectives(await schemaOf(options)));
      await schemaOf(optionsOn(SQLITE));
      await Folder.create().save();
      await testClient(app).expect("{ folders { totalCount } }", {
        data: { folders: { totalCount: 1 } },
      });
    } finally {
      await app.close();
    }
  });

  it("connects to no database, and neither sets up nor closes a service", async () => {
    const touched: string[] = [];
    const server = createServer((socket) => (touched.push("connection"), socket.destroy()));
    await once(server.listen(0, "127.0.0.1"), "listening");
    const service = { setup: () => touched.push("setup"), close: () => touched.push("close") };
    try {
      for (const type of ["postgres", "mariadb"]) {
        const options = optionsOn({ type, url: `${type}://127.0.0.1:${server.address().port}/a` });
        const schema = await schemaOf({
          ...options,
          store: service,
          pubSub: service,
          storage: service,
        });
        assert.ok(schema.getType("FolderConnection"));
      }
    } finally {
      server.close();
    }
    assert.deepEqual(touched, []);
  });

  it("fails as createApp does", async () => {
    for (const options of [optionsOn(SQLITE, []), { ...optionsOn(SQLITE), port: 1 }]) {
      const { message } = await createApp(options).then(
        () => assert.fail(),
        (error) => error,
      );
      await assert.rejects(schemaOf(options), { message });
    }
  });
});
