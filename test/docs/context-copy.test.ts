import { Ctx, EntityResolver, Field, Int, Mutation, ObjectType, Resolver } from "resolvent";
import { RowScope, createApp, loadByKey } from "resolvent";
import { testClient } from "resolvent/testing";
import { Column, DataSource, Entity, PrimaryColumn } from "typeorm";

@RowScope(({ user }) => ({ owner: user.id }))
@ObjectType()
@Entity()
class Diary {
  @Field(() => Int) @PrimaryColumn("integer") id;
  @Column("text") owner;
}

@Resolver(() => Diary)
class Diaries extends EntityResolver(Diary, { delete: true }) {
  @Mutation(() => [Boolean])
  async actAsBob(@Ctx() context) {
    await context.manager.insert(Diary, { id: 1, owner: "bob" });
    const asBob = { ...context, user: { id: "bob" } };
    const found = await Promise.all([context, asBob].map((it) => loadByKey(it, Diary, 1)));
    return [...found.map(Boolean), await this.delete("1", asBob)];
  }
}

describe("A copy of the context with another user, as the manual shows it,", () => {
  it("reads and writes in that user's scope, and sees the transaction's rows", async () => {
    const dataSource = new DataSource({
      type: "better-sqlite3",
      database: ":memory:",
      entities: [Diary],
      synchronize: true,
    });
    const app = await createApp({ resolvers: [Diaries], dataSource });
    try {
      await testClient(app)
        .as({ id: "ada" })
        .expect("mutation { actAsBob }", { data: { actAsBob: [false, true, true] } });
    } finally {
      await app.close();
    }
  });
});
