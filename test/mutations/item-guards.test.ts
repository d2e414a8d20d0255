import assert from "node:assert/strict";
import { graphql, lexicographicSortSchema } from "graphql";
import { ApiError, EntityResolver, Field, ID, InputType, Int, ObjectType } from "resolvent";
import { Constraint, HasRole, constraint, hasRole } from "resolvent/directives";
import { Column, Entity, ManyToOne, OneToMany, PrimaryGeneratedColumn } from "typeorm";
import { onEachDatabase } from "../support/databases.js";

function define() {
  const optional = { nullable: true };
  const admin = hasRole({ role: "admin" });
  const number = Field(() => Int, optional);
  const column = () => Column("int", { nullable: true });

  @ObjectType()
  @Entity("shelf")
  class Shelf {
    @Field(() => ID) @PrimaryGeneratedColumn() id;
    @OneToMany(() => Jar, (it) => it.shelf) jars;
  }
  @ObjectType()
  @Entity("jar")
  class Jar {
    @Field(() => ID) @PrimaryGeneratedColumn() id;
    @column() onItem;
    @column() onCreate;
    @column() onAll;
    @column() size;
    @ManyToOne(() => Shelf, (it) => it.jars) shelf;
  }
  @InputType()
  class NewJar {
    @number onItem;
    @number @admin onCreate;
    @number @admin onAll;
    @number size;
  }
  @InputType()
  class JarPatch {
    @number onItem;
    @number onCreate;
    @number @admin onAll;
    @number @constraint({ max: 9 }) size;
  }
  @InputType()
  class JarItem {
    @Field(() => ID, optional) id;
    @number @admin onItem;
    @number @admin onCreate;
    @number @admin onAll;
    @number size;
  }
  @InputType()
  class ShelfPatch {
    @Field(() => [JarItem]) jars;
  }
  return {
    entities: [Shelf, Jar],
    resolvers: [
      EntityResolver(Shelf, { update: ShelfPatch, nested: ["jars"] }),
      EntityResolver(Jar, { create: NewJar, update: JarPatch }),
    ],
    directives: [HasRole, Constraint],
    async seed(db) {
      await db.sql("INSERT INTO shelf (id) VALUES (1)");
      await db.sql('INSERT INTO jar (id, "shelfId") VALUES (1, 1)');
    },
  };
}

onEachDatabase("The hooks on the fields of a nested item", define, (db) => {
  const codeOf = (field, roles) =>
    db.codeOf(
      `mutation { updateShelf(id: 1, input: { jars: [{ id: 1, ${field}: 10 }] }) { id } }`,
      undefined,
      db.client.as({ id: 1, roles }),
    );

  for (const [field, place] of Object.entries({
    onItem: "on the item alone",
    onCreate: "on the item, and on only one of its operations",
    onAll: "on the item and on each of its operations",
  })) {
    it(`hold for a guard ${place}`, async () => {
      assert.equal(await codeOf(field, []), "FORBIDDEN");
      assert.equal(await codeOf(field, ["admin"]), undefined);
    });
  }

  it("hold for a constraint that only the item's operation has", async () =>
    assert.equal(await codeOf("size", []), "BAD_USER_INPUT"));

  it("hold for a guard that a library has put on its own copy of the schema", async () => {
    const { schema } = db.app;
    const copy = lexicographicSortSchema(schema);
    copy.getMutationType().getFields().updateJar.resolve = () => {
      throw new ApiError("FORBIDDEN", "No.");
    };
    const { errors } = await graphql({
      schema: copy,
      source: "mutation { updateShelf(id: 1, input: { jars: [{ id: 1, size: 1 }] }) { id } }",
      contextValue: await db.app.createContext(),
    });
    assert.equal(errors?.[0].extensions.code, "FORBIDDEN");
  });
});
