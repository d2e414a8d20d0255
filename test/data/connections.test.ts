import assert from "node:assert/strict";
import { printType } from "graphql";
import {
  Authorized,
  ConnectionArgs,
  ConnectionColumns,
  ConnectionField,
  Ctx,
  EntityResolver,
  Field,
  ID,
  Int,
  ObjectType,
  Query,
  Resolver,
  connectionOf,
  paginate,
} from "resolvent";
import { Authenticated, HasRole, authenticated, hasRole } from "resolvent/directives";
import { testClient } from "resolvent/testing";
import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from "typeorm";
import { onEachDatabase } from "../support/databases.js";

function define(type) {
  @ConnectionColumns({ filter: ["name"], orderBy: [] })
  @ObjectType()
  @Entity()
  class Category {
    @Field(() => Int) @PrimaryColumn("int") id;
    @Field(() => String) @Column("varchar") name;
    @ConnectionField(() => Track) @OneToMany(() => Track, (it) => it.category) tracks;
  }

  @ObjectType()
  @Entity()
  class Track {
    @Field(() => ID) @PrimaryColumn("int") id;
    @Field(() => String, { name: "title" }) @Column("varchar") name;
    @Field(() => Int) @Column("int") unitPrice;
    @Field(() => Date, { nullable: true })
    @Column({
      type: type === "postgres" ? "timestamptz" : "datetime",
      precision: 6,
      nullable: true,
    })
    at;
    @Field(() => Int, { nullable: true })
    @hasRole({ role: "admin" })
    @Column("int", { default: 0 })
    royalty;
    @Field(() => Int, { nullable: true }) @Authorized() @Column("int", { default: 0 }) plays;
    @Column("int", { default: 0 }) unexposed;
    @ManyToOne(() => Category, (it) => it.tracks) category;
  }

  @ObjectType()
  @Entity()
  class Member {
    @Field(() => String) @authenticated() @PrimaryColumn("varchar") email;
    @Field(() => Int) @Column("int") age;
  }

  @authenticated()
  @ObjectType()
  @Entity()
  class Vault {
    @Field(() => Int) @PrimaryColumn("int") id;
  }

  @Resolver()
  class Own {
    @Query(() => connectionOf(Track)) big(@ConnectionArgs(() => Track) args, @Ctx() context) {
      return paginate(context, Track, args, { where: { category: { name: "big" } } });
    }
  }

  const seed = async ({ manager }) => {
    await manager.insert(
      Category,
      ["none", "one", "big"].map((name, id) => ({ id, name })),
    );
    const names = ["100%", "a_b", "a\\b", "axb"];
    const tracks = Array.from({ length: 51 }, (_, id) => ({
      id,
      name: names[id] ?? `t${id}`,
      unitPrice: id % 2,
      category: { id: id ? 2 : 1 },
    }));
    await manager.insert(Track, tracks);
    await manager.insert(Member, [
      { email: "first@example.com", age: 1 },
      { email: "second@example.com", age: 1 },
    ]);
  };
  return {
    entities: [Category, Track, Member, Vault],
    resolvers: [Own, ...[Category, Track, Member, Vault].map((it) => EntityResolver(it))],
    directives: [HasRole, Authenticated],
    authChecker: () => false,
    seed,
  };
}

onEachDatabase("connections", define, (db) => {
  const page = async (args, variables?) => {
    const header = variables ? "query ($c: String)" : "";
    const { data } = await db.ask(
      `${header} { tracks(${args}) { edges { cursor node { id } } pageInfo { hasNextPage hasPreviousPage } } }`,
      variables,
    );
    const { edges, pageInfo } = data.tracks;
    return {
      ids: edges.map(({ node }) => Number(node.id)),
      cursors: edges.map(({ cursor }) => cursor),
      flags: [pageInfo.hasPreviousPage, pageInfo.hasNextPage],
    };
  };

  it("pages each parent on its own, in one statement, and counts in one more", async () => {
    const { data, count } = await db.ask(
      "{ categories { nodes { tracks(first: 2) { totalCount nodes { id } pageInfo { hasNextPage hasPreviousPage } } } } }",
    );
    const tracks = (totalCount, ids, hasNextPage) => ({
      tracks: {
        totalCount,
        nodes: ids.map((id) => ({ id })),
        pageInfo: { hasNextPage, hasPreviousPage: false },
      },
    });
    assert.deepEqual(data.categories.nodes, [
      tracks(0, [], false),
      tracks(1, ["0"], false),
      tracks(50, ["1", "2"], true),
    ]);
    assert.equal(count, 3);
  });

  it("counts only when asked to, and reads rows only when asked to", async () => {
    for (const wrap of [
      (it) => `{ tracks ${it} }`,
      (it) => `{ big ${it} }`,
      (it) => `{ category(id: 2) { tracks ${it} } }`,
    ]) {
      assert.doesNotMatch((await db.ask(wrap("{ nodes { id } }"))).statements.join(), /COUNT/);
    }
    const { data, count } = await db.ask("{ tracks { totalCount } }");
    assert.deepEqual([data.tracks.totalCount, count], [51, 1]);
  });

  it("gives 20 rows by default, none for 0, and refuses other sizes", async () => {
    assert.equal((await page("filter: {}")).ids.length, 20);
    assert.deepEqual(await page("first: 0"), { ids: [], cursors: [], flags: [false, true] });
    assert.equal(await db.codeOf("{ tracks(last: -1) { totalCount } }"), "BAD_USER_INPUT");
    const { errors } = await db.client.run("{ tracks(first: 1001) { totalCount } }");
    assert.deepEqual(
      [errors[0].extensions.code, errors[0].extensions.limit],
      ["LIMIT_EXCEEDED", "pageSize"],
    );
  });

  it("combines both cursors, and first with last, as Relay specifies", async () => {
    const { cursors } = await page("first: 10");
    const between = `after: "${cursors[2]}", before: "${cursors[6]}"`;
    const brief = async (args) => {
      const { ids, flags } = await page(args);
      return [ids, flags];
    };
    assert.deepEqual(await brief(between), [
      [3, 4, 5],
      [true, true],
    ]);
    assert.deepEqual(await brief(`${between}, last: 2`), [
      [4, 5],
      [true, true],
    ]);
    assert.deepEqual(await brief("first: 5, last: 2"), [
      [3, 4],
      [true, true],
    ]);
    assert.deepEqual(await brief(`before: "${cursors[2]}"`), [
      [0, 1],
      [false, true],
    ]);
    assert.deepEqual(await brief(`after: "${cursors[2]}", filter: { id: { in: [7] } }`), [
      [7],
      [false, false],
    ]);
  });

  it("refuses a cursor that is malformed, altered, or from another order or type", async () => {
    const [cursor] = (await page("first: 1, orderBy: { field: AT }")).cursors;
    const [signature] = JSON.parse(Buffer.from(cursor, "base64url").toString());
    const forged = [[null, "1 OR 1=1"], [{}, 1], [null], [null, 1, 2], [null, null], [null, 1e30]];
    if (db.type === "postgres") forged.push(["no date", 1]);
    const cursors = [
      "",
      "x",
      "W10",
      `${cursor}!`,
      ...forged.map((it) => Buffer.from(JSON.stringify([signature, ...it])).toString("base64url")),
    ];
    for (const c of cursors) {
      assert.equal(
        await db.codeOf(
          "query ($c: String) { tracks(after: $c, orderBy: { field: AT }) { nodes { id } } }",
          { c },
        ),
        "BAD_USER_INPUT",
        c,
      );
    }
    for (const field of [
      "tracks(after: $c)",
      "tracks(before: $c, orderBy: { field: AT, direction: DESC })",
      "categories(after: $c)",
    ]) {
      const { errors } = await db.client.run(`query ($c: String) { ${field} { totalCount } }`, {
        c: cursor,
      });
      assert.match(errors[0].message, /belongs to another sort order or type/);
    }
  });

  it("takes %, _ and \\ literally", async () => {
    for (const [id, text] of ["%", "_", "\\\\"].entries()) {
      assert.deepEqual((await page(`filter: { title: { contains: "${text}" } }`)).ids, [id]);
    }
    assert.deepEqual((await page('filter: { title: { startsWith: "a_" } }')).ids, [1]);
  });

  it("gives empty lists, nulls and ill-formed values their logical meaning", async () => {
    const count = async (filter) =>
      (await db.ask(`{ tracks(filter: ${filter}) { totalCount } }`)).data.tracks.totalCount;
    const cases = {
      "{ or: [] }": 0,
      "{ and: [] }": 51,
      "{ not: {} }": 0,
      "{ or: [{}, { id: { eq: 1 } }] }": 51,
      "{ id: { in: [] } }": 0,
      "{ id: null }": 51,
      '{ id: { eq: "1x" } }': 0,
      '{ id: { ne: "1x" } }': 51,
      '{ id: { in: ["x", "2", "99999999999"] } }': 1,
      '{ id: { lt: "99999999999" } }': 51,
      "{ unitPrice: { eq: null } }": 0,
      "{ unitPrice: { ne: null } }": 51,
      '{ title: { eq: "\\u0000" } }': 0,
    };
    for (const [filter, expected] of Object.entries(cases))
      assert.equal(await count(filter), expected, filter);
    for (const filter of [
      '{ id: { lt: "x" } }',
      "{ id: { gt: null } }",
      '{ title: { contains: "\\u0000" } }',
    ]) {
      assert.equal(
        await db.codeOf(`{ tracks(filter: ${filter}) { totalCount } }`),
        "BAD_USER_INPUT",
        filter,
      );
    }
    const many = (length) => ({ or: Array.from({ length }, (_, eq) => ({ id: { eq } })) });
    const query = "query ($f: TrackFilter) { tracks(filter: $f) { totalCount } }";
    assert.equal(await db.codeOf(query, { f: many(240) }), undefined);
    assert.equal(await db.codeOf(query, { f: many(2000) }), "LIMIT_EXCEEDED");
  });

  it("walks timestamps that differ only in microseconds, and filters by what clients see", async () => {
    const zone = db.type === "postgres" ? "+00" : "";
    for (const [id, micros] of [300, 100, 200, 100].entries())
      await db.sql(
        `UPDATE track SET "at" = '2020-01-01 00:00:00.000${micros}${zone}' WHERE id = ${id}`,
      );
    const rest = "filter: { at: { isNull: false } }, orderBy: { field: AT }";
    for (const [range, expected] of [
      ["first: 1, after: $c", [1, 3, 2, 0]],
      ["last: 1, before: $c", [0, 2, 3, 1]],
    ]) {
      const ids = [];
      for (
        let next = await page(`${range}, ${rest}`, {});
        next.ids.length > 0 && ids.length < 9;
        next = await page(`${range}, ${rest}`, { c: next.cursors[0] })
      ) {
        ids.push(...next.ids);
      }
      assert.deepEqual(ids, expected);
    }
    await db.sql(`UPDATE track SET "at" = '2020-01-01 00:00:00${zone}' WHERE id = 4`);
    const { at } = (await db.ask("{ track(id: 4) { at } }")).data.track;
    for (const [operator, count] of Object.entries({
      eq: 5,
      in: 5,
      ne: 0,
      lte: 5,
      gte: 5,
      lt: 0,
      gt: 0,
    })) {
      assert.equal(
        (await page(`filter: { at: { ${operator}: "${at}" } }`)).ids.length,
        count,
        operator,
      );
    }
  });

  it("offers no filter or order on a guarded or unexposed column", () => {
    const { schema } = db.app;
    assert.deepEqual(Object.keys(schema.getType("TrackFilter").getFields()), [
      "id",
      "title",
      "unitPrice",
      "at",
      "and",
      "or",
      "not",
    ]);
    assert.deepEqual(
      schema
        .getType("TrackOrderField")
        .getValues()
        .map(({ name }) => name),
      ["ID", "TITLE", "UNIT_PRICE", "AT"],
    );
    const fields = schema.getQueryType().getFields();
    const argsOf = (name) => fields[name].args.map((it) => it.name).slice(4);
    assert.deepEqual([argsOf("vaults"), argsOf("categories")], [[], ["filter"]]);
    assert.deepEqual(Object.keys(schema.getType("CategoryFilter").getFields()), [
      "name",
      "and",
      "or",
      "not",
    ]);
    assert.equal(
      printType(schema.getType("TrackOrder")),
      "input TrackOrder {\n  field: TrackOrderField!\n  direction: SortDirection! = ASC\n}",
    );
  });

  it("encrypts cursors that hold a guarded key, for all apps that share the secret", async () => {
    const query =
      "query ($c: String) { members(first: 1, after: $c) { pageInfo { endCursor hasNextPage } } }";
    const [a, b] = await Promise.all(
      [1, 2].map(async () => testClient(await db.createApp({ cursorSecret: "shared" }))),
    );
    const c = (await a.data(query)).members.pageInfo.endCursor;
    assert.doesNotMatch(Buffer.from(c, "base64url").toString("latin1"), /first/);
    assert.equal((await b.data(query, { c })).members.pageInfo.hasNextPage, false);
    assert.equal(await db.codeOf(query, { c }), "BAD_USER_INPUT");
  });

  it("pages a resolver's own condition, and refuses an undefined one", async () => {
    await db.client.expect(
      '{ big(last: 1, filter: { title: { startsWith: "t" } }) { totalCount nodes { id } } }',
      { data: { big: { totalCount: 47, nodes: [{ id: "50" }] } } },
    );
    const context = await db.app.createContext();
    for (const [args, options] of [
      [{}, { where: undefined }],
      [{}, { where: { name: undefined } }],
      [{}, { where: new db.Track() }],
      [{ filter: { name: undefined } }],
      [{ filter: { name: { eq: undefined } } }],
      [{ filter: { name: { in: [undefined] } } }],
    ]) {
      await assert.rejects(paginate(context, db.Track, args, options), /undefined/);
    }
  });

  it("reports a connection that has no relation or entity behind it at start-up", async () => {
    @ConnectionColumns({ filter: ["nam"] })
    @ObjectType()
    class Stray extends db.Category {
      @ConnectionField(() => db.Track) missing;
      @ConnectionField(() => Plain) plain;
    }
    @ObjectType()
    class Plain {
      @Field(() => Int) n;
    }
    await assert.rejects(db.createApp({ resolvers: [EntityResolver(Stray)] }), ({ message }) => {
      assert.match(message, /Stray.missing is a @ConnectionField, but no relation/);
      assert.match(message, /Stray.plain is a connection of Plain, which must be/);
      assert.match(message, /lists "nam" in filter.*Did you mean "name"/);
      return true;
    });
  });
});
