import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:net";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { printSchemaWithDirectives, schemaOf } from "resolvent";
import { borrowPackages, folderWith, resolvent } from "../cli/projects.js";
import { compose, subgraph } from "./support.js";

const appOn = (port, incremental) => `
import { EntityResolver, Field, ID, Key, ObjectType } from "resolvent";
import { Column, DataSource, Entity, PrimaryColumn } from "typeorm";

export class Product {}
for (const it of [Field(() => ID), PrimaryColumn("int")]) it(Product.prototype, "id");
for (const it of [Field(() => String), Column("text", { unique: true })]) it(Product.prototype, "sku");
for (const it of [Key("sku"), Key("id"), ObjectType(), Entity()]) it(Product);

export default {
  federation: true,
  incremental: ${incremental},
  resolvers: [EntityResolver(Product)],
  dataSource: new DataSource({ type: "postgres", host: "127.0.0.1", port: ${port}, entities: [Product] }),
};`;

describe("The SDL of a subgraph, without its database", () => {
  for (const incremental of [false, true]) {
    it(`is that of _service, from schemaOf and the command, with incremental: ${incremental}`, async () => {
      let connections = 0;
      const server = createServer((socket) => (connections++, socket.destroy())).unref();
      await once(server.listen(0, "127.0.0.1"), "listening");
      const folder = folderWith({
        "package.json": JSON.stringify({
          type: "module",
          dependencies: { resolvent: "", typeorm: "" },
        }),
        "app.js": appOn(server.address().port, incremental),
      });
      borrowPackages(folder);
      const { Product, default: options } = await import(
        pathToFileURL(join(folder, "app.js")).href
      );
      const described = printSchemaWithDirectives(await schemaOf(options));
      const printed = await resolvent(folder, "schema", "--app", "app.js");
      server.close();

      const { dataSource: _, ...rest } = options;
      const { client } = await subgraph({ ...rest, entities: [Product] });
      const { sdl } = (await client.data("{ _service { sdl } }"))._service;
      assert.equal(described, sdl);
      assert.deepEqual(printed, { status: 0, stdout: sdl, stderr: "" });
      assert.equal(connections, 0);
      assert.match(sdl, /type Product @key\(fields: "id"\) @key\(fields: "sku"\)/);
      assert.equal(sdl.includes("directive @defer"), incremental);
      compose({ sdl });
    });
  }
});
