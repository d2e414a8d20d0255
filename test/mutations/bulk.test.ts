import assert from "node:assert/strict";
import { execute, parse } from "graphql";
import {
  ApiError,
  Authorized,
  EntityResolver,
  Field,
  ID,
  InputType,
  Int,
  ObjectType,
  PartialType,
  PickType,
  Resolver,
  RowScope,
  Visitor,
  directiveDecorator,
} from "resolvent";
import {
  Constraint,
  HasRole,
  RateLimit,
  constraint,
  hasRole,
  rateLimit,
} from "resolvent/directives";
import { testClient } from "resolvent/testing";
import { Column, Entity, ManyToOne, PrimaryColumn, PrimaryGeneratedColumn } from "typeorm";
import { useZone } from "../data/fixtures/in-zone.js";
import { onEachDatabase } from "../support/databases.js";
import { Marked, library, marked } from "./library.js";

@Visitor("directive @atMost(rows: Int!) on FIELD_DEFINITION | INPUT_FIELD_DEFINITION")
class AtMost {
  async before({ context, directive }) {
    if ((await context.manager.count("item")) >= directive.args.rows)
      throw new ApiError("QUOTA", "Full.");
  }
  input(call) {
    return this.before(call);
  }
}
const atMost = directiveDecorator(AtMost);

function shop() {
  @RowScope(() => ({ isOpen: true }))
  @ObjectType()
  @Entity("shelf")
  class Shelf {
    @Field(() => ID) @PrimaryColumn("integer") id;
    @Column("boolean") isOpen;
  }
  @RowScope(() => ({ team: "red" }))
  @ObjectType()
  @Entity("item")
  class Item {
    @Field(() => ID) @PrimaryGeneratedColumn() id;
    @Field(() => String) @Column("varchar", { unique: true }) name;
    @Field(() => Int) @Column("integer", { default: 7 }) @constraint({ min: 0 }) cents;
    @Field(() => String, { nullable: true }) @Column("varchar", { nullable: true }) @marked() note;
    @Field(() => String, { nullable: true }) @Column("date", { nullable: true }) day;
    @Column("varchar", { default: "red" }) team;
    @Field(() => ID, { nullable: true }) @Column("integer", { nullable: true }) shelfId;
    @ManyToOne(() => Shelf) shelf;
  }
  @InputType()
  class ItemPatch extends PartialType(PickType(Item, ["name", "cents", "note", "day", "shelfId"])) {
    @Field(() => String, { nullable: true }) @atMost({ rows: 3 }) team;
  }
  @InputType()
  class NewItem extends PickType(Item, ["name"]) {
    @Field(() => String, { defaultValue: "red" }) @hasRole({ role: "admin" }) team;
  }
  const Items = EntityResolver(Item, {
    create: ItemPatch,
    update: ItemPatch,
    delete: true,
    bulk: true,
  });
  return {
    entities: [Item, Shelf],
    resolvers: [Items],
    directives: [AtMost, Constraint, HasRole, Marked, RateLimit],
    seed: (db) => {
      Object.assign(db, { Items, NewItem });
      return db.manager.insert(
        Shelf,
        [1, 2, 3].map((id) => ({ id, isOpen: id < 3 })),
      );
    },
  };
}

const CREATE =
  "mutation ($inputs: [ItemPatch!]!) { it: createItems(inputs: $inputs) { id name cents note day shelfId } }";
const UPDATE =
  "mutation ($changes: [ItemChange!]!) { it: updateItems(changes: $changes) { name } }";
const named = (count) => Array.from({ length: count }, (_, at) => ({ name: `n${count - at}` }));

onEachDatabase("bulk writes", shop, (db) => {
  useZone("America/Denver");
  beforeEach(() => db.sql("DELETE FROM item"));
  const names = async () =>
    (await db.sql("SELECT name FROM item ORDER BY id")).map((it) => it.name);
  const errorOf = async (inputs, client = db.client) =>
    (await client.run(CREATE, { inputs })).errors[0];
  /** A client of an app whose resolver has more decorators, or other methods. */
  const serving = async (decorate, options = {}) => {
    @Resolver(() => db.Item)
    class Own extends db.Items {}
    decorate(Own.prototype);
    return testClient(await db.createApp({ resolvers: [Own], ...options }));
  };

  it("creates 100 rows, with references and unlike fields, in at most 10 statements and in their order", async () => {
    const inputs = named(100).map((it, at) => ({
      ...it,
      ...(at % 2 && { cents: at }),
      ...(at % 3 && { shelfId: String(at % 3) }),
      ...(at % 5 && { note: "a", day: "2031-03-10" }),
    }));
    const { data, statements } = await db.ask(CREATE, { inputs });
    assert.ok(statements.length <= 10, statements.join("\n"));
    const stored = await db.sql('SELECT id, name, cents, note, "shelfId" FROM item ORDER BY id');
    const expected = inputs.map((it, at) => ({
      id: String(stored[at].id),
      cents: 7,
      day: null,
      shelfId: null,
      ...it,
      note: it.note ? "a*" : null,
    }));
    assert.deepEqual(data.it, expected);
    assert.deepEqual(
      stored.map((it) => [it.name, it.cents, it.note, it.shelfId && String(it.shelfId)]),
      expected.map((it) => [it.name, it.cents, it.note, it.shelfId]),
    );
  });

  it("gives a row that leaves a column out the table's own default, which the entity does not know", async () => {
    await db.sql(
      db.type === "sqlite" ? "ALTER TABLE item DROP COLUMN note" : "ALTER TABLE item DROP note",
    );
    await db.sql("ALTER TABLE item ADD note varchar(20) DEFAULT 'it''s unset'");
    const { data } = await db.ask(CREATE, { inputs: [{ name: "a", note: "x" }, { name: "b" }] });
    await db.sql("ALTER TABLE item DROP COLUMN note");
    await db.sql("ALTER TABLE item ADD note varchar(20)");
    assert.deepEqual(
      data.it.map((it) => it.note),
      ["x*", "it's unset"],
    );
  });

  it("names the item that fails, and writes none", async () => {
    const failing = (change) =>
      errorOf(named(40).map((it, at) => (at === 37 ? { ...it, ...change } : it)));
    const brief = ({ message, extensions }) => [extensions.code, message, extensions.inputPath];
    assert.deepEqual(brief(await failing({ name: "n40" })), [
      "CONFLICT",
      'inputs[37].name: Another Item has the same "name".',
      ["inputs", 37, "name"],
    ]);
    assert.deepEqual(brief(await failing({ shelfId: 3 })), [
      "BAD_USER_INPUT",
      'inputs[37].shelfId: "shelfId" names no Shelf that exists.',
      ["inputs", 37, "shelfId"],
    ]);
    const broken = await failing({ cents: -1 });
    assert.equal(broken.message, "inputs[37].cents must be at least 0.");
    assert.deepEqual(broken.extensions.validationErrors[0].path, ["inputs", 37, "cents"]);
    assert.deepEqual(await names(), []);
  });

  it("updates in the order sent, with about one statement for each row, and deletes", async () => {
    const rows = (await db.client.data(CREATE, { inputs: named(50) })).it.reverse();
    const { data, count } = await db.ask(UPDATE, {
      changes: rows.map(({ id, name }) => ({ id, input: { name: `${name}!` } })),
    });
    assert.deepEqual(
      data.it,
      rows.map(({ name }) => ({ name: `${name}!` })),
    );
    assert.ok(count <= (db.type === "postgres" ? 55 : 105), String(count));
    const missing = await db.client.run(UPDATE, {
      changes: [
        { id: rows[0].id, input: { name: "x" } },
        { id: 0, input: { name: "y" } },
      ],
    });
    assert.deepEqual(
      [missing.errors[0].extensions.code, missing.errors[0].message],
      ["NOT_FOUND", "changes[1]: No Item has this id."],
    );
    const remove = (ids) =>
      db.client.run("mutation ($ids: [ID!]!) { deleteItems(ids: $ids) }", { ids });
    assert.equal(
      (await remove([rows[0].id, "none"])).errors[0].message,
      "ids[1]: No Item has this id.",
    );
    assert.deepEqual(await remove(rows.slice(1).map(({ id }) => id)), {
      data: { deleteItems: 49 },
    });
    assert.deepEqual(await names(), ["n1!"]);
  });

  it("answers an empty list, and refuses one over bulkItems", async () => {
    assert.deepEqual(await db.client.data(CREATE, { inputs: [] }), { it: [] });
    assert.deepEqual((await errorOf(named(1001))).extensions, {
      code: "LIMIT_EXCEEDED",
      limit: "bulkItems",
    });
    assert.equal((await db.client.data(CREATE, { inputs: named(1000) })).it.length, 1000);
  });

  it("costs what its items would", async () => {
    const client = await serving(() => undefined, { limits: { cost: 10 } });
    assert.equal((await errorOf(named(11), client)).extensions.limit, "cost");
  });

  it("shows a guard that counts rows all the items before its own", async () => {
    const client = await serving((it) => atMost({ rows: 3 })(it, "create"));
    assert.equal((await errorOf(named(5), client)).message, "inputs[3]: Full.");
    assert.equal(
      (await errorOf([...named(4), { name: "late", team: "red" }])).message,
      "inputs[4].team: Full.",
    );
    assert.deepEqual(await names(), []);
  });

  it("counts each item against the rate limit of the single write", async () => {
    const client = await serving((it) => rateLimit({ max: 3, seconds: 60 })(it, "create"));
    const { message, extensions } = await errorOf(named(5), client);
    assert.deepEqual([message.split(":")[0], extensions.code], ["inputs[3]", "RATE_LIMITED"]);
  });

  it("shows a middleware each item's own field and stored row", async () => {
    const seen = [];
    const watch = async ({ info }, next) => {
      const value = await next();
      if (info.fieldName === "createItem") seen.push([value.name, value.cents]);
    };
    await (
      await serving(() => undefined, { globalMiddlewares: [watch] })
    ).data(CREATE, { inputs: named(2) });
    assert.deepEqual(seen, [
      ["n2", 7],
      ["n1", 7],
    ]);
  });

  it("fails whole where an item is refused with null", async () => {
    const authChecker = ({ args }) => args.input.name !== "n1";
    const client = await serving((it) => Authorized()(it, "create"), {
      authChecker,
      authMode: "null",
    });
    assert.equal(
      (await errorOf(named(2), client)).message,
      "inputs[1]: You are not allowed to do this.",
    );
    assert.deepEqual(await names(), []);
  });

  it("calls the method of the instance that a container gives", async () => {
    class Other extends db.Items {
      create(input, context) {
        return super.create({ ...input, name: `${input.name}?` }, context);
      }
    }
    await (
      await serving(() => undefined, { container: { get: () => new Other() } })
    ).data(CREATE, { inputs: named(2) });
    assert.deepEqual(await names(), ["n2?", "n1?"]);
  });

  it("takes a guard of its own, and refuses what an override adds to the inputs", async () => {
    const client = await serving((it) => {
      it.createMany = function (inputs, context) {
        return db.Items.prototype.createMany.call(
          this,
          inputs.map((input) => ({ ...input, extra: 1 })),
          context,
        );
      };
      hasRole({ role: "admin" })(it, "createMany");
    });
    assert.equal((await errorOf(named(1), client)).extensions.code, "UNAUTHENTICATED");
    await errorOf(named(1), client.as({ id: 1, roles: ["admin"] }));
    assert.equal(db.errors[0].message, 'ItemPatch has no field "extra". Set it in Own.create.');
  });

  it("guards a field's default only where the client has written it", async () => {
    const app = await db.createApp({
      resolvers: [EntityResolver(db.Item, { create: db.NewItem, bulk: true })],
    });
    const run = (inputs) =>
      testClient(app).run(
        "mutation ($inputs: [NewItem!]!) { createItems(inputs: $inputs) { id } }",
        { inputs },
      );
    assert.equal((await run(named(2))).errors, undefined);
    assert.equal(
      (await run([{ name: "a" }, { name: "b", team: "red" }])).errors[0].message,
      "inputs[1].team: You must be signed in.",
    );
  });

  it("goes through what a library has wrapped around the single write, under another executor", async () => {
    const app = await db.createApp();
    const field = app.schema.getMutationType().getFields().createItem;
    const { resolve } = field;
    field.resolve = async (...args) => {
      const row = await resolve(...args);
      if (row.name === "n1") throw new ApiError("WRAPPED", `Not with ${row.cents}.`);
      return row;
    };
    const { errors } = await execute({
      schema: app.schema,
      document: parse(CREATE),
      variableValues: { inputs: named(2) },
      contextValue: await app.createContext(),
    });
    assert.deepEqual([errors[0].message, await names()], ["inputs[1]: Not with 7.", []]);
  });
});

onEachDatabase(
  "bulk writes with nested rows",
  () => library(),
  (db) => {
    it("name the whole path of a broken rule", async () => {
      const book = (at) => ({
        isbn: `${at}`,
        title: "T",
        chapters: [
          { title: "a", number: 1, lines: [1, 2, at === 37 ? -1 : 3].map((cents) => ({ cents })) },
        ],
      });
      const { errors } = await db.client.run(
        "mutation ($inputs: [NewBook!]!) { createBooks(inputs: $inputs) { id } }",
        { inputs: [...Array(40).keys()].map(book) },
      );
      assert.equal(
        errors[0].message,
        "Argument Validation Error: inputs[37].chapters[0].lines[2].cents: cents must not be less than 0",
      );
      assert.deepEqual(errors[0].extensions.validationErrors[0].path, [
        "inputs",
        37,
        "chapters",
        0,
        "lines",
        2,
        "cents",
      ]);
      assert.deepEqual(await db.sql("SELECT id FROM book"), []);
    });
  },
);
