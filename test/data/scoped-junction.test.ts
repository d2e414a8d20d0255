import assert from "node:assert/strict";
import { EntityResolver, Field, ID, ObjectType, RowScope } from "resolvent";
import { DeleteDateColumn, Entity, JoinTable, ManyToMany, PrimaryColumn } from "typeorm";
import { onEachDatabase } from "../support/databases.js";
import { warningsOf } from "./fixtures/start-up-warnings.js";

const CASES = {
  "a scope": [(Link) => RowScope(() => false)(Link), 2],
  "soft deletion": [(Link) => DeleteDateColumn()(Link.prototype, "deletedAt"), 2],
  "all its rows": [() => undefined, 0],
};

for (const [title, [decorate, count]] of Object.entries<any>(CASES)) {
  function define() {
    @ObjectType()
    @Entity()
    class Person {
      @Field(() => ID) @PrimaryColumn("int") id;
      @Field(() => [Person])
      @ManyToMany(() => Person, (it) => it.followers)
      @JoinTable({ name: "link", joinColumn: { name: "a" }, inverseJoinColumn: { name: "b" } })
      follows;
      @Field(() => [Person]) @ManyToMany(() => Person, (it) => it.follows) followers;
    }
    @Entity("link")
    class Link {
      @PrimaryColumn("int") a;
      @PrimaryColumn("int") b;
    }
    decorate(Link);
    const source = { synchronize: false };
    return { entities: [Person, Link], resolvers: [EntityResolver(Person)], source };
  }
  onEachDatabase(
    `a junction that is also an entity with ${title}`,
    define,
    (db) =>
      it(`gives ${count} warnings, for the fields that go round it`, async () => {
        const warnings = await warningsOf(db, /^Person.follow(er)?s follows every row of "link"/);
        assert.equal(warnings.length, count);
      }),
    ["sqlite"],
  );
}
