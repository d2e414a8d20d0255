import assert from "node:assert/strict";
import { scopedQuery } from "resolvent";
import { testClient } from "resolvent/testing";
import { Brackets, In, MoreThan, NotBrackets, Raw } from "typeorm";
import { onEachDatabase } from "../support/databases.js";
import { valuesOf } from "./fixtures/plain-rows.js";
import { PAYMENTS, SHOPS, define } from "./fixtures/shops.js";

onEachDatabase("scopedQuery", define, (db) => {
  const { Shop, Payment, Note, Secret, Tally } = db;
  const query = async (entity, alias, values = {}) =>
    scopedQuery(await db.app.createContext({ tenant: "a", ...values }), entity, alias);
  const payments = (values?) => query(Payment, "p", values);
  const shops = (values?) => query(Shop, "s", values);
  const idsOf = (rows) => rows.map((it) => it.id).sort();
  const ids = async (builder) => idsOf(await builder.getMany());
  const lines = (rows) => rows.map((row) => Object.values(row).join()).sort();
  const assertRows = async (builder, text) =>
    assert.deepEqual(lines(await builder.getRawMany()), lines(await db.sql(text)));
  const pairs = (builder) => builder.select("s.id", "s").addSelect("p.id", "p");
  const inMutation = async (work) =>
    (await testClient(db.app, { tenant: "a", work }).data("mutation { run }")).run;

  const conditions = {
    "no condition": (it) => it,
    where: (it) => it.where("p.id = 3").where("1 = 1"),
    orWhere: (it) => it.where("p.id = 1").orWhere("p.id > 0"),
    Brackets: (it) => it.where(new Brackets((b) => b.where("p.id = 3").orWhere("1 = 1"))),
    NotBrackets: (it) => it.where(new NotBrackets((b) => b.where("p.id = 0"))),
    whereInIds: (it) => it.whereInIds([1, 2, 3]).orWhereInIds([4, 5, 6]),
    "text that closes a bracket": (it) => it.where("1 = 1) OR (p.id = 3"),
    "a comment that swallows the rest": (it) => it.where("1 = 1) -- "),
    having: (it) => it.select("p.id").groupBy("p.id").having("1 = 0").orHaving("1 = 1"),
    "a clone": (it) => it.clone().orWhere("1 = 1"),
    "a new builder": (it) => it.createQueryBuilder().select("x").from(Payment, "x"),
    "find options": (it) => it.setFindOptions({ where: [{ tenant: "b" }, { id: MoreThan(0) }] }),
    "an index hint": (it) => it.useIndex("by_tenant"),
    // PostgreSQL would fold the names of the columns.
    ...(db.type !== "postgres" && { "turning off escaping": (it) => it.disableEscaping() }),
    "setting every parameter": (it) =>
      it.setParameters(Object.fromEntries(Object.keys(it.getParameters()).map((k) => [k, "b"]))),
  };
  for (const [name, change] of Object.entries(conditions)) {
    it(`keeps to the scope after ${name}`, async () => {
      const expected = await valuesOf(db, `SELECT id FROM ${PAYMENTS} p ORDER BY id`);
      assert.deepEqual(await ids(change(await payments())), expected);
    });
  }

  for (const kind of ["inner", "left"]) {
    const joined = (on) => `SELECT s.id AS s, p.id AS p FROM ${SHOPS} s ${kind} JOIN ${on}`;
    const on = "p.shop = s.id";
    const joins = {
      relation: ["s.payments", "p"],
      class: [Payment, "p", on],
      "table name": ["payment", "p", on],
      "entity name": ["Payment", "p", on],
      subquery: [
        (it) => it.from(Payment, "x"),
        "p",
        `p.${db.type === "postgres" ? '"shopId"' : "shopId"} = s.id`,
      ],
    };
    for (const [name, args] of Object.entries(joins)) {
      it(`scopes the ${kind} join by ${name}`, async () => {
        const builder = pairs(await shops())[`${kind}Join`](...args);
        await assertRows(builder, joined(`${PAYMENTS} p ON p."shopId" = s.id`));
      });
    }

    it(`scopes the ${kind} join whose condition closes a bracket`, async () => {
      const builder = pairs(await shops())[`${kind}Join`]("s.payments", "p", "1 = 0) OR (1 = 1");
      await assertRows(builder, joined(`${PAYMENTS} p ON 1 = 1`));
    });

    it(`has no row for a hidden member in the ${kind} join of a many-to-many relation`, async () => {
      const members = `(SELECT id, pin."shopId" FROM pin JOIN ${PAYMENTS} x ON x.id = "paymentId")`;
      const builder = pairs(await shops())[`${kind}Join`]("s.pinned", "p");
      await assertRows(builder, joined(`${members} p ON p."shopId" = s.id`));
    });
  }

  it("selects and maps only visible rows, and keeps a parent that has none", async () => {
    const found = await (
      await shops()
    )
      .leftJoinAndSelect("s.payments", "p")
      .leftJoinAndMapMany("s.all", Payment, "q", "1 = 1")
      .leftJoinAndMapOne("s.third", Payment, "r", "r.id = 3")
      .orderBy("s.id")
      .getMany();
    assert.deepEqual(
      found.map((it) => [it.id, idsOf(it.payments), idsOf(it.all), it.third]),
      [
        [1, [1, 2], [1, 2, 4], null],
        [3, [], [1, 2, 4], null],
      ],
    );
  });

  it("scopes an inner join inside a left one, and a junction by its name", async () => {
    const nested = pairs(await shops())
      .leftJoin("s.payments", "p")
      .innerJoin("p.pinnedBy", "b");
    assert.deepEqual(lines(await nested.getRawMany()), ["1,1", "3,"]);
    const pins = (await shops()).createQueryBuilder().from("pin", "j");
    assert.deepEqual(lines(await pins.getRawMany()), ["1,1"]);
  });

  it("scopes addFrom, subqueries and common table expressions", async () => {
    const all = `SELECT s.id AS s, p.id AS p FROM ${SHOPS} s, ${PAYMENTS} p`;
    await assertRows(pairs(await shops()).addFrom(Payment, "p"), all);
    await assertRows(
      pairs(await shops()).addFrom((it) => it.from(Payment, "x"), "p"),
      all,
    );
    const named = pairs(await shops()).addCommonTableExpression(
      (await payments()).select("p.id", "id"),
      "mine",
    );
    await assertRows(named.addFrom("mine", "p"), all);

    const counted = (await shops())
      .select("s.id")
      .addSelect((it) => it.select("COUNT(*)").from(Payment, "p"), "n");
    await assertRows(
      counted,
      `SELECT id, (SELECT COUNT(*) FROM ${PAYMENTS} p) AS n FROM ${SHOPS} s`,
    );
    const paid = (it) => it.subQuery().select("p.shop").from(Payment, "p");
    assert.deepEqual(
      await ids((await shops()).where((it) => `s.id IN ${paid(it).getQuery()}`)),
      [1],
    );
    const builder = await shops();
    const own = builder.createQueryBuilder().from(Payment, "p").where("p.shop = s.id");
    assert.deepEqual(await ids(builder.whereExists(own)), [1]);
  });

  it("keeps its scope as a subquery of another caller's builder, or of a plain one", async () => {
    const inner = (await payments({ tenant: "b" })).select("p.shop").where("p.id <> 3");
    const within = (it) => it.where(`s.id IN (${inner.getQuery()})`, inner.getParameters());
    assert.deepEqual(await ids(within(await shops())), [3]);
    assert.deepEqual(await ids(within(db.manager.createQueryBuilder(Shop, "s"))), [2, 3]);
  });

  for (const relationLoadStrategy of ["join", "query"]) {
    it(`scopes relations and eager ones that load by ${relationLoadStrategy}`, async () => {
      const options = { relationLoadStrategy, order: { id: "ASC" } };
      const relations = { payments: true, pinned: true };
      const found = await (await shops()).setFindOptions({ ...options, relations }).getMany();
      assert.deepEqual(
        found.map((it) => [idsOf(it.payments), idsOf(it.pinned)]),
        [
          [[1, 2], [1]],
          [[], []],
        ],
      );
      const eager = await (await payments()).setFindOptions(options).getMany();
      assert.deepEqual(
        eager.map((it) => it.shop?.id),
        [1, 1, undefined],
      );
    });
  }

  it("loads the ids of visible rows alone", async () => {
    const found = await (await shops()).loadAllRelationIds().orderBy("s.id").getMany();
    assert.deepEqual(
      found.map((it) => [it.payments.sort(), it.pinned]),
      [
        [[1, 2], [1]],
        [[], []],
      ],
    );
  });

  it("counts visible rows alone in a find option on a relation", async () => {
    const having = async (where) => ids((await shops()).setFindOptions({ where }));
    assert.deepEqual(await having({ id: In([1, 3]), payments: MoreThan(0) }), [1]);
    assert.deepEqual(await having({ payments: MoreThan(2) }), []);
    assert.deepEqual(await having({ pinned: MoreThan(0) }), [1]);
    assert.deepEqual(await having({ pinned: MoreThan(1) }), []);
  });

  it("counts, tests and pages within the scope", async () => {
    assert.equal(await (await payments()).getCount(), 3);
    assert.equal(await (await payments()).where("p.id = 3").getExists(), false);
    assert.equal(await (await payments()).where("p.id = 4").getExists(), true);
    const page = (await payments())
      .leftJoinAndSelect("p.shop", "s")
      .orderBy("p.id")
      .skip(2)
      .take(1);
    const [rows, count] = await page.getManyAndCount();
    assert.deepEqual([rows.map((it) => [it.id, it.shop]), count], [[[4, null]], 3]);
  });

  it("groups by a key, with the columns that the key determines", async () => {
    const builder = (await shops())
      .select(["s.id", "s.tenant"])
      .addSelect("SUM(p.amount)", "total");
    await assertRows(
      builder.leftJoin("s.payments", "p").groupBy("s.id"),
      `SELECT id, tenant, (SELECT SUM(cents) FROM ${PAYMENTS} p WHERE "shopId" = s.id) AS n FROM ${SHOPS} s`,
    );
  });

  it("adds no column to a star", async () => {
    await assertRows((await shops()).select("*"), `SELECT * FROM ${SHOPS} s`);
  });

  it("keeps the cached rows of two callers apart", async () => {
    const cached = async (tenant) => ids((await payments({ tenant })).cache(60_000));
    assert.deepEqual(
      [await cached("a"), await cached("b")],
      [
        [1, 2, 4],
        [3, 5, 7],
      ],
    );
    const { result, statements } = await db.log.during(() => cached("a"));
    assert.deepEqual(result, [1, 2, 4]);
    assert.deepEqual(
      statements.filter((it) => !it.includes("query-result-cache")),
      [],
    );
  });

  it("serves two callers at once", async () => {
    const builders = await Promise.all(["a", "b"].map((tenant) => payments({ tenant })));
    assert.deepEqual(await Promise.all(builders.map(ids)), [
      [1, 2, 4],
      [3, 5, 7],
    ]);
  });

  const foreign = () => db.manager.createQueryBuilder(Payment, "x");
  const unlisted = (it) => {
    it.leftJoin(db.Payment, "x", "1 = 1").expressionMap.aliases.at(-1).type = "other";
    return it;
  };
  const refusals = [
    ...["insert", "update", "delete", "softDelete", "restore", "relation"].map((method) => [
      `${method}()`,
      (it) => it.clone()[method](),
      `scope ${method}()`,
    ]),
    ["withDeleted()", (it) => it.withDeleted(), "show softly deleted"],
    ["the option withDeleted", (it) => it.setFindOptions({ withDeleted: true }), "show softly"],
    ["a cache id", (it) => it.cache("all", 1000), "cache under an id"],
    ["a cache id in options", (it) => it.setFindOptions({ cache: { id: "all" } }), "cache under"],
    [
      "a table in another spelling",
      (it) => it.leftJoin("PAYMENT", "x", "1 = 1"),
      'scope "PAYMENT"',
    ],
    ["a table with a schema", (it) => it.addFrom("main.payment", "x"), 'scope "main.payment"'],
    ["a table that TypeORM does not list", unlisted, "tell which entity"],
    ["a plain builder in whereExists", (it) => it.whereExists(foreign()), "scope a builder"],
    ["a plain builder in a join", (it) => it.leftJoin(foreign, "x"), "scope a builder"],
    ["a plain builder in addFrom", (it) => it.addFrom(foreign, "x"), "scope a builder"],
    ["a plain builder in addSelect", (it) => it.addSelect(foreign, "x"), "scope a builder"],
    [
      "a plain builder in WITH",
      (it) => it.addCommonTableExpression(foreign(), "x"),
      "scope a builder",
    ],
    [
      "a WITH that hides a table",
      (it) => it.addCommonTableExpression("SELECT 1", "Shop"),
      "call a common",
    ],
  ];
  for (const [name, change, start] of refusals) {
    it(`refuses ${name}`, async () => {
      await assert.rejects(
        async () => change(await payments()).getMany(),
        ({ message }) => message.startsWith(`scopedQuery cannot ${start}`),
      );
    });
  }

  const scopes = {
    false: [false, "1 = 0"],
    true: [true, "1 = 1"],
    alternatives: [[{ id: In([1, 3, 6]) }, { tenant: "b" }], "id = 1 OR tenant = 'b'"],
    "a transformer": [{ amount: MoreThan(3) }, "cents > 300"],
    "a relation": [{ shop: { tenant: "b" } }, `"shopId" = 2`],
    "a Raw with a bare name": [
      { id: Raw(() => "tenant = :tenant OR id = 1", { tenant: "b" }) },
      "tenant = 'b' OR id = 1",
    ],
    "a Raw with the query's alias": [
      { id: Raw((id) => `EXISTS (SELECT 1 FROM shop p WHERE p.id = ${id} AND p.tenant = 'a')`) },
      "id IN (1, 3)",
    ],
    "a Raw whose text looks like a parameter or a property": [
      { id: Raw((id) => `${id} = LENGTH(':text') OR ${id} = LENGTH(' s.id ') - 4`) },
      "id IN (5, 2)",
    ],
  };
  for (const [name, [scope, text]] of Object.entries(scopes)) {
    it(`applies a scope of ${name}, as a root, a join and a subquery`, async () => {
      const visible = `(SELECT * FROM payment WHERE (${text}) AND "deletedAt" IS NULL)`;
      const values = { scope: () => scope };
      const parameters = { tenant: "a", text: "other" };
      const paged = (await payments(values)).leftJoin("p.shop", "s").take(10);
      assert.deepEqual(
        await ids(paged.where(":tenant <> :text", parameters)),
        await valuesOf(db, `SELECT id FROM ${visible} p ORDER BY id`),
      );
      const all = `SELECT s.id AS s, p.id AS p FROM ${SHOPS} s LEFT JOIN ${visible} p ON 1 = 1`;
      for (const target of [Payment, (it) => it.select("p.id", "id").from(Payment, "p")])
        await assertRows(
          pairs(await shops(values)).leftJoin(target, "p", "1 = 1", parameters),
          all,
        );
    });
  }

  it("compares a scope's moment as it was written, in a zone other than UTC", async () => {
    const { TZ } = process.env;
    process.env.TZ = "Asia/Kolkata";
    try {
      await db.manager.update(Payment, 1, { paidAt: new Date("2031-03-10T08:00:00Z") });
      await db.manager.update(Payment, 2, { paidAt: new Date("2031-03-10T09:00:00Z") });
      const scope = () => ({ paidAt: MoreThan(new Date("2031-03-10T08:30:00Z")) });
      assert.deepEqual(await ids(await payments({ scope })), [2]);
    } finally {
      if (TZ === undefined) delete process.env.TZ;
      else process.env.TZ = TZ;
    }
  });

  it("scopes child entities, however they are reached, and a view without a key", async () => {
    assert.deepEqual(await ids(await query(Note, "n")), [1, 2]);
    assert.deepEqual(await ids(await query(Secret, "n")), [2]);
    const joined = async (target) =>
      (await shops()).select("n.id").distinct().innerJoin(target, "n", "1 = 1");
    assert.deepEqual(lines(await (await joined(Secret)).getRawMany()), ["2"]);
    assert.deepEqual(lines(await (await joined("note")).getRawMany()), ["1", "2"]);
    assert.deepEqual(lines(await (await query(Tally, "v")).getRawMany()), ["a,2"]);
  });

  it("takes any alias", async () => {
    const scope = () => ({ shop: { tenant: "a" }, tenant: Raw((it) => `${it} = 'a'`) });
    for (const alias of ["t0", "T1", "order", "payment", "shop", "my$&p", "größe", 'a"b'])
      for (const values of [{ scope }, { scope: () => ({ shop: { id: 1 }, tenant: "a" }) }])
        assert.deepEqual(await ids(await query(Payment, alias, values)), [1, 2], alias);
    await assert.rejects(query(Payment, undefined), /needs an alias for Payment/);
  });

  it("throws a scope's error only where its entity is used", async () => {
    const values = { scope: () => Promise.reject(new Error("Sign in.")) };
    await assert.rejects(payments(values), /Sign in/);
    assert.deepEqual(await ids(await shops(values)), [1, 3]);
    await assert.rejects(ids((await shops(values)).leftJoin("s.payments", "p")), /Sign in/);
  });

  it("serves a scope, unless that scope would need itself", async () => {
    const through = (entity) => async (context) => ({
      id: In(await ids(await scopedQuery(context, entity, "x"))),
    });
    assert.deepEqual(await ids(await payments({ scope: through(Shop) })), [1, 3]);
    await assert.rejects(payments({ scope: through(Payment) }), /Payment needs itself/);
  });

  it("reads in the caller's transaction", async () => {
    let seen;
    const work = async (context) => {
      await context.manager.insert(Shop, { id: 9, tenant: "a" });
      seen = await ids(await scopedQuery(context, Shop, "s"));
      throw new Error("Undo it.");
    };
    await assert.rejects(inMutation(work));
    assert.deepEqual(
      [seen, await ids(await shops())],
      [
        [1, 3, 9],
        [1, 3],
      ],
    );
  });

  if (db.type !== "sqlite") {
    it("locks the rows that it finds, and no others", async () => {
      const free = await inMutation(async (context) => {
        const builder = await scopedQuery(context, Payment, "p");
        assert.deepEqual(await ids(builder.whereInIds(2).setLock("pessimistic_write")), [2]);
        const other = db.dataSource.driver.createQueryRunner("master");
        const rows = await other
          .query("SELECT id FROM payment FOR UPDATE SKIP LOCKED")
          .finally(() => other.release());
        return idsOf(rows);
      });
      assert.deepEqual(free, [1, 3, 4, 5, 6, 7]);
    });
  }

  // TypeORM streams nothing from SQLite, and needs a further package for PostgreSQL.
  if (db.type === "mariadb") {
    it("streams visible rows alone", async () => {
      const stream = await (await payments()).select("p.id", "id").stream();
      assert.deepEqual(idsOf(await stream.toArray()), [1, 2, 4]);
    });
  }
});
