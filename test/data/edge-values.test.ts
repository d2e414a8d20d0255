import assert from "node:assert/strict";
import { EntityResolver, Field, Float, ID, InputType, Int, ObjectType, loadByKey } from "resolvent";
import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  PrimaryGeneratedColumn,
} from "typeorm";
import { onEachDatabase } from "../support/databases.js";

function define(type) {
  const optional = { nullable: true };
  @ObjectType()
  @Entity()
  class Topic {
    @Field(() => Int) @PrimaryGeneratedColumn() id;
    @DeleteDateColumn() deletedAt;
  }
  @ObjectType()
  @Entity()
  class Essay {
    @Field(() => Int) @PrimaryGeneratedColumn() id;
    @Field(() => String) @Column("text") body;
    @Field(() => Float) @Column(type === "mariadb" ? "float" : "real", { default: 0.1 }) ratio;
    @Field(() => String) @Column("time", { default: "10:00:00" }) due;
    @Field(() => Date, optional) @Column({ type: Date, nullable: true }) at;
    @Column("int", { update: false, default: 0 }) fixed;
    @Field(() => [Topic]) @ManyToMany(() => Topic) @JoinTable() topics;
    @Field(() => Topic, optional) @ManyToOne(() => Topic, { eager: true }) topic;
  }
  @InputType()
  class EssayInput {
    @Field(() => Int, optional) id;
    @Field(() => String, optional) body;
    @Field(() => Int, optional) fixed;
    @Field(() => ID, optional) topic;
    @Field(() => ID, optional) topicId;
    @Field(() => [ID], optional) topicIds;
  }
  const seed = async ({ manager }) => {
    await manager.save([new Topic(), new Topic(), new Topic()]);
    await manager.insert(
      Essay,
      ["c", "b", "a"].map((end) => ({
        body: "x".repeat(1100) + end,
        ratio: 0.1,
        at: new Date(2020, 1),
      })),
    );
  };
  return {
    entities: [Topic, Essay],
    resolvers: [EntityResolver(Essay, { create: EssayInput, update: EssayInput })],
    seed,
  };
}

onEachDatabase("values at the edges", define, (db) => {
  const update = (input) =>
    `mutation { updateEssay(id: 1, input: { ${input} }) { topic { id } topics { id } } }`;

  it("walks every row of a long text that differs only at its end", async () => {
    const query =
      "query ($after: String) { essays(first: 1, after: $after, orderBy: { field: BODY }) { nodes { id } pageInfo { endCursor } } }";
    const ids = [];
    for (let after; after !== null && ids.length < 9;) {
      const { essays } = await db.client.data(query, { after });
      ids.push(...essays.nodes.map(({ id }) => id));
      after = essays.pageInfo.endCursor;
    }
    assert.deepEqual(ids.sort(), [1, 2, 3]);
  });

  it("finds rows by a float, a short time and the last possible moment", async () => {
    for (const filter of [
      "ratio: { eq: 0.1 }",
      'due: { eq: "10:00" }',
      'at: { lte: "9999-12-31T23:59:59.999Z" }',
    ]) {
      assert.equal(
        (await db.client.data(`{ essays(filter: { ${filter} }) { totalCount } }`)).essays
          .totalCount,
        3,
        filter,
      );
    }
  });

  it("tells topicId from topicIds", async () => {
    await db.client.data(update("topicIds: [1, 2]"));
    await db.client.expect(update("topicId: 3"), {
      data: { updateEssay: { topic: { id: 3 }, topics: [{ id: 1 }, { id: 2 }] } },
    });
  });

  it("refuses a value that would not be stored", async () => {
    assert.equal(await db.codeOf(update("fixed: 1")), "BAD_USER_INPUT");
    assert.equal(await db.codeOf(update("topic: 1, topicId: 2")), "BAD_USER_INPUT");
    const { data, errors } = await db.client.run(
      'mutation { createEssay(input: { id: 77, body: "" }) { id } }',
    );
    assert.deepEqual(
      data?.createEssay.id ?? errors[0].message,
      db.type === "postgres" ? '"id" is set by the database.' : 77,
    );
  });

  it("keeps the link to a softly deleted row when a loaded entity is saved", async () => {
    await db.client.data(update("topicId: 3"));
    await db.manager.softDelete(db.Topic, 3);
    await db.manager.save(await loadByKey(await db.app.createContext(), db.Essay, 1));
    assert.deepEqual(await db.sql('SELECT "topicId" FROM essay WHERE id = 1'), [{ topicId: 3 }]);
  });
});
