import assert from "node:assert/strict";
import {
  Ctx,
  Info,
  Query,
  Resolver,
  connectionOf,
  paginate,
  loadByKey,
  scopedQuery,
} from "resolvent";
import { testClient } from "resolvent/testing";
import { onEachDatabase } from "../support/databases.js";
import { defineDepots } from "./fixtures/depots.js";

function define() {
  const options = defineDepots();
  const Van = options.entities.find(({ name }) => name === "Van");
  @Resolver()
  class Remembering {
    @Query(() => connectionOf(Van)) rememberedVans(@Ctx() context, @Info() info) {
      return (context.memory.page ??= paginate(context, Van, {}, { info, where: { id: 2 } }));
    }
  }
  return { ...options, resolvers: [...options.resolvers, Remembering] };
}

onEachDatabase("The reach of a row scope", define, (db) => {
  it("is that of all the scopes of a class and its base, and of a soft delete", () =>
    db.client.expect("{ depots { nodes { id } } }", { data: { depots: { nodes: [{ id: 1 }] } } }));

  it("takes in a join below one that has no scope", async () => {
    const { data, statements } = await db.ask("{ parcel(id: 1) { van { depot { id } } } }");
    assert.deepEqual(data, { parcel: { van: { depot: null } } });
    assert.match(JSON.stringify(statements[0]), /depot/);
  });

  it("takes in a row that was joined for another caller", async () => {
    const memory = {};
    const ask = (depots) =>
      testClient(db.app, { memory, depots }).data("{ rememberedVans { nodes { depot { id } } } }");
    assert.deepEqual(await ask(() => true), { rememberedVans: { nodes: [{ depot: { id: 2 } }] } });
    assert.deepEqual(await ask(undefined), { rememberedVans: { nodes: [{ depot: null }] } });
  });

  it("leaves a hidden eager relation unset, so that saving its owner keeps it", async () => {
    const van = await loadByKey(await db.app.createContext(), db.Van, 1);
    assert.equal(van.driver, undefined);
    await db.manager.save(van);
    assert.deepEqual(await db.sql('SELECT "driverId" FROM van WHERE id = 1'), [{ driverId: 1 }]);
  });

  it("takes in a soft delete", async () => {
    assert.equal(await db.codeOf("mutation { deleteDepot(id: 2) }"), "NOT_FOUND");
    assert.deepEqual(await db.sql("SELECT gone FROM depot WHERE id = 2"), [{ gone: null }]);
  });

  for (const [title, reference] of Object.entries({
    "another row of its parent's entity": "spare: 2",
    "a row of another entity with its parent's key": "driver: 1",
  })) {
    it(`takes in a nested item's reference to ${title}`, async () => {
      const input = `{ vans: [{ id: 1, ${reference} }] }`;
      const code = await db.codeOf(`mutation { updateDepot(id: 1, input: ${input}) { id } }`);
      assert.equal(code, "BAD_USER_INPUT");
    });
  }

  it("is asked for again after a write, which may have changed it", async () => {
    const answers = [true];
    const client = testClient(db.app, { depots: () => answers.shift() ?? false });
    const query = "mutation { updateDepot(id: 1, input: { zone: 1 }) { id } }";
    assert.equal(await db.codeOf(query, undefined, client), "FORBIDDEN");
  });

  if (db.type === "postgres") {
    it("keeps a bulk write from waiting for the lock of a hidden row", () =>
      db.manager.transaction(async (other) => {
        await other.query("SELECT id FROM depot WHERE id = 2 FOR UPDATE");
        assert.equal(await db.codeOf("mutation { deleteDepots(ids: [1, 2]) }"), "NOT_FOUND");
      }));
  }

  describe("in scopedQuery", () => {
    const parcels = async () => scopedQuery(await db.app.createContext(), db.Parcel, "p");

    it("leaves out a junction's row that leads to a softly deleted one", async () => {
      const query = (await parcels()).select("s.stickerId", "id").innerJoin("stuck", "s", "1 = 1");
      assert.deepEqual(await query.getRawMany(), [{ id: 1 }]);
    });

    it("lets no builder from elsewhere be selected", async () => {
      const query = await parcels();
      const unscoped = () => db.manager.createQueryBuilder(db.Depot, "d").select("COUNT(*)");
      assert.throws(() => query.select(unscoped, "n"), /cannot scope a builder from elsewhere/);
    });
  });
});
