import assert from "node:assert/strict";
import {
  EntityResolver,
  Field,
  ID,
  InputType,
  NodeResolver,
  ObjectType,
  RelayNode,
} from "resolvent";
import { Column, Entity, PrimaryColumn } from "typeorm";
import { onEachDatabase } from "../support/databases.js";

function define() {
  @ObjectType({ implements: RelayNode })
  @Entity("peg")
  class Peg {
    @Field(() => ID) @PrimaryColumn("int") id;
    @Column("varchar") colour;
  }
  @InputType()
  class PegPatch {
    @Field(() => String) colour;
  }
  return {
    entities: [Peg],
    resolvers: [EntityResolver(Peg, { update: PegPatch, delete: true, bulk: true }), NodeResolver],
    limits: { bulkItems: 2, pageSize: 2 },
  };
}

onEachDatabase("A list of ids", define, (db) => {
  const changes = (ids) => ids.map((id) => `{ id: ${id}, input: { colour: "red" } }`);

  for (const [field, limit, operation] of [
    ["nodes", "pageSize", (ids) => `{ nodes(ids: [${ids}]) { id } }`],
    ["a bulk delete", "bulkItems", (ids) => `mutation { deletePegs(ids: [${ids}]) }`],
    [
      "a bulk update",
      "bulkItems",
      (ids) => `mutation { updatePegs(changes: [${changes(ids)}]) { id } }`,
    ],
  ]) {
    it(`is held to ${limit} in ${field}`, async () => {
      const limitOf = async (...ids) =>
        (await db.client.run(operation(ids))).errors?.[0].extensions.limit;
      assert.deepEqual([await limitOf(1, 2), await limitOf(1, 2, 3)], [undefined, limit]);
    });
  }
});
