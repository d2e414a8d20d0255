import assert from "node:assert/strict";
import { MaxLength } from "class-validator";
import { EntityResolver, Field, ID, InputType, InterfaceType, ObjectType } from "resolvent";
import { PartialType, PickType, Resolver } from "resolvent";
import { HasRole, hasRole } from "resolvent/directives";
import { testClient } from "resolvent/testing";
import {
  ChildEntity,
  Column,
  Entity,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  TableInheritance,
} from "typeorm";
import { onEachDatabase } from "../support/databases.js";

const guarded = (base, role, ...methods) => {
  @Resolver()
  class Guarded extends base {}
  for (const method of methods) hasRole({ role })(Guarded.prototype, method);
  return Guarded;
};

const overridden = (base) => {
  @Resolver()
  class Overridden extends base {
    update(...args) {
      return super.update(...args);
    }
  }
  return Overridden;
};

function define() {
  @ObjectType()
  @Entity("folder")
  class Folder {
    @Field(() => ID) @PrimaryColumn("integer") id;
    @OneToMany(() => Doc, (it) => it.folder) docs;
  }
  @InterfaceType()
  @Entity("doc")
  @TableInheritance({ column: { type: "varchar", name: "kind" } })
  class Doc {
    @Field(() => ID) @PrimaryColumn("integer") id;
    @Field(() => String) @Column("varchar") title;
    @Field(() => String, { nullable: true })
    @Column("varchar", { nullable: true })
    @hasRole({ role: "clerk" })
    stamp;
    @ManyToOne(() => Folder, (it) => it.docs, { orphanedRowAction: "delete" }) folder;
  }
  @ObjectType({ implements: Doc })
  @ChildEntity("invoice")
  class Invoice extends Doc {}
  @ObjectType({ implements: Doc })
  @ChildEntity("memo")
  class Memo extends Doc {}

  @InputType()
  class DocPatch extends PartialType(PickType(Doc, ["title", "stamp"])) {}
  @InputType()
  class InvoicePatch extends PartialType(PickType(Doc, ["title"])) {}
  @InputType()
  class GuardedTitle {
    @Field(() => String) @hasRole({ role: "admin" }) title;
  }
  @InputType()
  class ShortTitle {
    @Field(() => String) @MaxLength(2) title;
  }
  @InputType()
  class DocItem extends PartialType(PickType(Doc, ["id", "title", "stamp"])) {}
  @InputType()
  class FolderPatch {
    @Field(() => [DocItem]) docs;
  }
  const kit = {
    folders: EntityResolver(Folder, { update: FolderPatch, nested: ["docs"] }),
    docs: () => EntityResolver(Doc, { update: DocPatch, delete: true }),
    invoices: (update: any = InvoicePatch) => EntityResolver(Invoice, { update, delete: true }),
    GuardedTitle,
    ShortTitle,
  };
  return {
    entities: [Folder, Doc, Invoice, Memo],
    resolvers: [kit.folders],
    directives: [HasRole],
    seed: (db) => void (db.kit = kit),
  };
}

onEachDatabase("nested rows of an inherited table", define, (db) => {
  let warnings;
  async function serve(...resolvers) {
    warnings = [];
    const logger = { info() {}, error() {}, warn: (_, message) => warnings.push(message) };
    const client = testClient(
      await db.createApp({ resolvers: [db.kit.folders, ...resolvers], logger }),
    );
    return async (docs, ...roles) =>
      (
        await client
          .as({ id: 1, roles })
          .run(`mutation { updateFolder(id: 1, input: { docs: [${docs}] }) { id } }`)
      ).errors?.[0].extensions.code;
  }
  const titles = async () =>
    (await db.sql("SELECT title FROM doc ORDER BY id")).map((it) => it.title);
  beforeEach(async () => {
    for (const table of ["doc", "folder"]) await db.sql(`DELETE FROM ${table}`);
    await db.sql("INSERT INTO folder (id) VALUES (1)");
    await db.sql(
      `INSERT INTO doc (id, kind, title, "folderId") VALUES (1, 'invoice', 'i', 1), (2, 'memo', 'm', 1)`,
    );
  });

  it("pass the guards of their subclass, though the base has writes too", async () => {
    const update = await serve(
      db.kit.docs(),
      guarded(db.kit.invoices(), "admin", "update", "delete"),
    );
    assert.equal(await update('{ id: 1, title: "x" }, { id: 2 }'), "FORBIDDEN");
    assert.equal(await update("{ id: 2 }"), "FORBIDDEN");
    assert.equal(await update('{ id: 1 }, { id: 2, title: "m2" }'), undefined);
    assert.equal(await update('{ id: 1, title: "i2" }, { id: 2 }', "admin"), undefined);
    assert.deepEqual(await titles(), ["i2", "m2"]);
    assert.equal(
      warnings.filter((it) => /^"\w+Doc" can \w+ a Invoice without the guards/.test(it)).length,
      2,
    );
  });

  it("pass the guards of the base, where their subclass has none", async () => {
    const update = await serve(
      guarded(db.kit.docs(), "admin", "update", "delete"),
      db.kit.invoices(),
    );
    assert.equal(await update('{ id: 1, title: "x" }, { id: 2 }'), "FORBIDDEN");
    assert.equal(await update("{ id: 2 }"), "FORBIDDEN");
    assert.deepEqual(
      [await titles(), warnings.filter((it) => /without the guards/.test(it))],
      [["i", "m"], []],
    );
  });

  for (const [input, code] of [
    ["GuardedTitle", "FORBIDDEN"],
    ["ShortTitle", "BAD_USER_INPUT"],
  ]) {
    it(`pass their subclass's input ${input}, though the base has an override`, async () => {
      const update = await serve(overridden(db.kit.docs()), db.kit.invoices(db.kit[input]));
      assert.equal(await update('{ id: 1, title: "long" }, { id: 2 }'), code);
      assert.equal(
        await update('{ id: 1, title: "i2" }, { id: 2, title: "long" }', "admin"),
        undefined,
      );
      assert.deepEqual(await titles(), ["i2", "long"]);
      assert.ok(warnings.some((it) => it.startsWith('"updateDoc" can update a Invoice without')));
    });
  }

  it("are warned of until the base has each guard of the subclass", async () => {
    for (const [role, count] of [
      ["clerk", 1],
      ["admin", 0],
    ]) {
      const docs = guarded(overridden(db.kit.docs()), role, "update");
      await serve(docs, guarded(db.kit.invoices(), "admin", "update"));
      assert.equal(warnings.filter((it) => /without the guards/.test(it)).length, count);
    }
  });

  it("cannot set through a subclass a field that only the base's input guards", async () => {
    const update = await serve(db.kit.docs(), guarded(db.kit.invoices(), "admin", "update"));
    const stamp = '{ id: 1, stamp: "paid" }, { id: 2 }';
    assert.deepEqual(
      [await update(stamp, "admin"), await update(stamp, "admin", "clerk")],
      ["FORBIDDEN", "BAD_USER_INPUT"],
    );
  });

  it("are never created as the interface itself", async () => {
    const update = await serve();
    const { errors } = await db.client.run(
      'mutation { updateFolder(id: 1, input: { docs: [{ title: "new" }] }) { id } }',
    );
    assert.match(errors[0].message, /^input.docs\[0]: Doc is an interface/);
    assert.equal(await update("{ id: 1 }, { id: 2 }"), undefined);
    assert.deepEqual(await titles(), ["i", "m"]);
  });
});
