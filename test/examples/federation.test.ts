import assert from "node:assert/strict";
import { Trace } from "@apollo/usage-reporting-protobuf";
import { startShop } from "../../examples/federation/shop.js";
import { post } from "../support/http.js";
import { startServer } from "../support/server-process.js";
import { StatementLog } from "../support/statement-log.js";

describe("examples/federation", () => {
  const log = new StatementLog();
  let shop;
  before(async () => void (shop = await startShop(0, log)));
  after(() => shop.close());

  /** The rows of a query through the gateway, and each statement as its table and what it selects. */
  async function ask(root, selection, user: any[] = ["customer-1"]) {
    const headers =
      user.length > 0 ? { authorization: `Bearer ${await shop.tokenFor(...user)}` } : {};
    const { result, statements } = await log.during(() =>
      post(shop.url, `{ ${root} { nodes { ${selection} } } }`, headers),
    );
    assert.equal(result.body.errors, undefined);
    const outlines = statements.map((text) => {
      const [, columns, table] = /SELECT (.*?) FROM "(\w+)"/.exec(text)!;
      return `${table}: ${[...columns.matchAll(/"(\w+)" AS (?!o\b)/g)].map((it) => it[1]).join(" ")}`;
    });
    // The first is the root field's own.
    return [result.body.data[root].nodes, outlines.slice(1)];
  }

  it("follows a key of several fields", async () => {
    assert.deepEqual(await ask("orders", "depot { street }"), [
      [{ depot: { street: "Kade 1" } }, { depot: { street: "Cais 2" } }],
      ["depot: country city street"],
    ]);
  });

  it("follows the second of two keys", async () => {
    assert.deepEqual(await ask("orders", "seller { id }"), [
      [{ seller: { id: "1" } }, { seller: { id: "2" } }],
      ["seller: id"],
    ]);
  });

  it("follows a nested key, and brings what @requires names", async () => {
    assert.deepEqual(await ask("orders", "offer { price postage }"), [
      [{ offer: { price: 1200, postage: 700 } }, { offer: { price: 900, postage: 300 } }],
      ["seller: id", "offer: id price grams"],
    ]);
  });

  it("asks no other subgraph for a shareable field that @provides names", async () => {
    const carriers = async (selection) => {
      const [[{ carrier }], statements] = await ask("depots", `carrier { ${selection} }`);
      return [carrier, statements.filter((it) => it.startsWith("carrier"))];
    };
    assert.deepEqual(await carriers("name"), [{ name: "Barge Post" }, []]);
    assert.deepEqual(await carriers("days"), [{ days: 3 }, ["carrier: code days"]]);
  });

  it("takes an overridden field from the subgraph that has taken it over", async () => {
    assert.deepEqual(await ask("sellers", "sales"), [
      [{ sales: 1 }, { sales: 2 }],
      ["order: sellerHandle"],
    ]);
  });

  it("follows a single key to an @interfaceObject, and back to the interface", async () => {
    assert.deepEqual(await ask("items", "timesOrdered"), [
      [{ timesOrdered: 1 }, { timesOrdered: 2 }],
      ["order: itemId"],
    ]);
    assert.deepEqual(await ask("orders", "item { title ... on Book { pages } }"), [
      [{ item: { title: "Moby-Dick", pages: 635 } }, { item: { title: "Metropolis" } }],
      ["item: id title pages kind", "item: id title kind"],
    ]);
  });

  it("passes the caller's token to the scopes of both subgraphs", async () => {
    const offers = async (...user) => (await ask("orders", "offer { price }", user))[0];
    assert.deepEqual(await offers(), []);
    assert.deepEqual(await offers("customer-2"), [{ offer: { price: null } }]);
    assert.deepEqual(await offers("customer-2", ["staff"]), [{ offer: { price: 4000 } }]);
  });

  it("hides an @inaccessible field, and keeps @tag and a composed directive", async () => {
    const { errors } = (await post(shop.url, "{ offers { nodes { grams } } }")).body;
    assert.match(errors[0].message, /Cannot query field "grams"/);
    assert.match(shop.supergraph, /street: String!.* @tag\(name: "logistics"\)/);
    assert.match(shop.supergraph, /price: Int.* @unit\(name: "cent"\)/);
  });

  it("gives a trace to a gateway that asks a subgraph for one", async () => {
    const headers = { "apollo-federation-include-trace": "ftv1" };
    const { body } = await post(shop.subgraphs.catalog, "{ seller(id: 1) { name } }", headers);
    const { root } = Trace.decode(Buffer.from(body.extensions.ftv1, "base64"));
    assert.equal(root.child[0].responseName, "seller");
  });

  it("starts with one command, and prints a request that works", async () => {
    const server = await startServer("examples/federation/main.js");
    try {
      const [, authorization, body] = /'authorization: (.*?)' -d '(.*)'/.exec(server.output)!;
      const { data } = (await post(server.url, JSON.parse(body), { authorization })).body;
      assert.deepEqual(data.orders.nodes[0], {
        item: { title: "Moby-Dick" },
        offer: { price: 1200, postage: 700 },
        depot: { street: "Kade 1" },
      });
    } finally {
      await server.stop();
    }
  });
});
