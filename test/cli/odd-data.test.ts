import assert from "node:assert/strict";
import { DATABASES } from "../support/databases.js";
import { post } from "../support/http.js";
import { createAwkward } from "./awkward-databases.js";
import { assertFormatted, folderWith, init, read, start, succeed } from "./projects.js";

const EXPECTED = {
  postgres: {
    query:
      '{ odds(first: 2) { nodes { day ratio } } parents { id } lates { seen } list(id: 1) { shades span } note: __type(name: "Note") { fields { name } } }',
    data: {
      odds: {
        nodes: [
          { day: "2020-01-02", ratio: 0.5 },
          { day: null, ratio: null },
        ],
      },
      parents: [{ id: 1 }, { id: 1 }],
      list: { shades: ["DARK", null], span: "P0Y0M1DT2H0M0S" },
      note: { fields: ["id", "parentId", "watchers"].map((name) => ({ name })) },
      lates: [{ seen: null }],
    },
    said: [
      "whole: it may show the secrets of users",
      "parents: other tables inherit from it",
      "to parents: the columns that it leads to are not unique",
      "to users: parents has no key",
      "odds.ratio: it holds NaN or infinity",
      "odds.ratios: its type, real[] with NaN or infinity or arrays in it, cannot be mapped",
      "lists.grid: its type, integer[] with arrays in it, cannot be mapped",
      "called: it may show the secrets of look()",
      "spans: its key until has values that cannot be served",
      "slow: its rows could not be read in time",
    ],
  },
  mariadb: {
    query:
      "{ odds(filter: { level: { in: [2, -1] } }) { nodes { day stamp level ok } } lates { seen } orders { nodes { state } } }",
    data: {
      odds: {
        nodes: [
          { day: "2020-01-02", stamp: "2020-01-01T11:00:00.000Z", level: 2, ok: true },
          { day: null, stamp: null, level: -1, ok: false },
        ],
      },
      lates: [{ seen: null }],
      orders: { nodes: [{ state: "open" }, { state: "" }] },
    },
    said: [
      "called: it may show the secrets of look()",
      "odds.level: it holds numbers other than 0 and 1",
      "odds.day: it holds zero dates",
    ],
  },
  sqlite: {
    query:
      "{ odd(id: 1) { due } use(id: 1) { padded untypedOdd { id } alikeCode { uses { totalCount } } } }",
    data: {
      odd: { due: "2020-02-30 10:00:00" },
      use: { padded: "001", untypedOdd: { id: "1" }, alikeCode: { uses: { totalCount: 1 } } },
    },
    said: [
      "(code) to codes: it matches BINARY text with NOCASE text",
      "(padded) to odds: it matches BINARY text with numbers",
      "odds.due: not all its values are real dates",
    ],
  },
};

for (const type of DATABASES) {
  describe(`init --from a database of secrets and odd values, on ${type}`, () => {
    let database, folder, printed, server;
    const ask = async (query) => {
      const { body } = await post(server.url, query);
      assert.deepEqual(body.errors, undefined);
      return body.data;
    };
    const assertSaid = (lines) =>
      assert.deepEqual(
        lines.filter((it) => !printed.includes(it)),
        [],
        printed,
      );
    before(async () => {
      database = await createAwkward(type, "odd");
      printed = await init((folder = folderWith()), "--from", database.url);
      server = await start(folder);
    });
    after(async () => {
      await server?.stop();
      await database?.drop();
    });

    it("writes formatted code that type-checks, and starts without a warning", async () => {
      await assertFormatted(folder);
      await succeed(folder, ["npm", "run", "-s", "typecheck"]);
      assert.equal(server.output.trim(), server.url);
    });

    it("serves no key of a session or a token, and no other secret", async () => {
      assertSaid(
        ["session", "sessions", "oauth_access_tokens"].map(
          (it) => ` ${it}: its key looks like a secret`,
        ),
      );
      const data = await ask(
        '{ __type(name: "User") { fields { name } } trainingSessions { totalCount } }',
      );
      assert.deepEqual(data.__type.fields, [{ name: "id" }, { name: "name" }]);
    });

    it("leaves out a view of a secret, and warns of another view of its table", () => {
      assertSaid([
        "renamed: it may show the secrets of users",
        "again: it may show the secrets of renamed",
        "the view headcount shows no secret of users",
      ]);
    });

    it("serves what does not fit the declared types and keys, and says how", async () => {
      assertSaid(EXPECTED[type].said);
      assert.deepEqual(await ask(EXPECTED[type].query), EXPECTED[type].data);
    });

    it("filters, sorts and pages odd moments as it shows them", async () => {
      const { odds } = await ask(
        "{ odds(filter: { seEn: { isNull: true } }) { nodes { id seEn } } }",
      );
      assert.deepEqual(odds.nodes, [{ id: "3", seEn: null }]);
      const seen: string[] = [];
      for (let after = null, page = 0; page < 3; page++) {
        const { odds } = await ask(`{
          odds(first: 1, after: ${JSON.stringify(after)}, filter: { seEn: { lt: "2021-01-01T00:00:00Z" } }, orderBy: { field: SE_EN }) {
            nodes { seEn } pageInfo { endCursor }
          }
        }`);
        seen.push(odds.nodes[0].seEn);
        after = odds.pageInfo.endCursor;
      }
      assert.deepEqual(
        seen,
        ["10:00", "10:30", "11:00"].map((it) => `2020-01-01T${it}:00.000Z`),
      );
    });

    it("keeps TypeORM's record out of a table that is called migrations", () => {
      assert.match(read(folder, "data-source.ts"), /migrationsTableName: "typeorm_migrations"/);
    });
  });
}
