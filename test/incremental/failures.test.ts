import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { Ctx, Field, Int, ObjectType, Query, Resolver } from "resolvent";
import { useServedApps } from "../support/served-app.js";
import { gate, until } from "../support/waiting.js";
import { ACCEPT, ask, errorsIn, merge, partsOf } from "./parts.js";
import { endless, never } from "./shelf.js";

const CAUSE = new Error("The sensor is broken.");

@ObjectType()
class Sensor {
  @Field(() => Int) id;
  @Field(() => [Int]) ticks(@Ctx() { world }) {
    return world.ticks(this.id);
  }
  /** Fails for the first sensor only. */
  @Field(() => Int) async bad() {
    await sleep(10);
    if (this.id === 1) throw CAUSE;
    return this.id;
  }
  @Field(() => Int, { nullable: true }) flaky() {
    throw CAUSE;
  }
  @Field(() => Int, { nullable: true }) slow(@Ctx() { world }) {
    return world.gate;
  }
}

const sensor = (id) => Object.assign(new Sensor(), { id });

@Resolver()
class Sensors {
  @Query(() => Sensor, { nullable: true }) one() {
    return sensor(1);
  }
  @Query(() => [Sensor]) both() {
    return [1, 2].map(sensor);
  }
  @Query(() => [Sensor]) async *broken() {
    yield sensor(1);
    throw CAUSE;
  }
}

for (const [format, accept] of Object.entries(ACCEPT)) {
  describe(`a failure in a later part with ${format}`, () => {
    const serveApp = useServedApps();
    const serve = async (itemAt: any = never, timeoutMs = 1500) => {
      const sources = [endless(itemAt), endless(itemAt)];
      const world = { gate: gate(), sources, ticks: (id): unknown => sources[id - 1] };
      const options = { incremental: true, resolvers: [Sensors], limits: { timeoutMs } };
      return Object.assign(world, await serveApp({ ...options, context: () => ({ world }) }));
    };
    const codesIn = (parts) => errorsIn(parts).map(({ extensions }) => extensions.code);

    for (const [name, query] of Object.entries({
      "its fragment": "{ one { ... @defer { ticks slow bad } } }",
      "the start of a stream": "{ one { ... @defer { ticks @stream(initialCount: 5) bad } } }",
      "its streamed item and those after it": "{ both @stream { ticks slow bad } }",
    })) {
      it(`does not wait for ${name}, and closes the iterator`, async () => {
        const { url, errors, sources } = await serve();
        assert.deepEqual(codesIn(await partsOf(url, query, { accept })), ["INTERNAL_SERVER_ERROR"]);
        assert.deepEqual([errors, sources[0].isClosed], [[CAUSE], true]);
      });
    }

    it("is sent while the rest of its batch goes on", async () => {
      const world = await serve();
      world.ticks = (id) => (id === 1 ? world.sources[0] : [id]);
      const response = await ask(world.url, "{ both { ... @defer { ticks slow bad } } }", {
        accept,
      });
      const early = [await response.next(), await response.next()];
      assert.deepEqual(
        [codesIn(early), world.sources[0].isClosed],
        [["INTERNAL_SERVER_ERROR"], true],
      );
      world.gate.open(7);
      assert.deepEqual(merge([...early, ...(await response.rest())]), {
        both: [{}, { ticks: [2], slow: 7, bad: 2 }],
      });
    });

    it("closes the iterators of its fragment's other objects, while the response goes on", async () => {
      const { url, sources, gate } = await serve();
      const query = `{ one { id } other: one { ... @defer { slow } }
        ... @defer { one { ticks } both { bad } } }`;
      const response = await ask(url, query, { accept });
      const early = [await response.next(), await response.next()];
      assert.deepEqual([codesIn(early), sources[0].isClosed], [["INTERNAL_SERVER_ERROR"], true]);
      gate.open(7);
      assert.deepEqual(merge([...early, ...(await response.rest())]).other, { slow: 7 });
    });

    it("stops an iterator that its null has cut off, as in a first part", async () => {
      for (const query of ["{ ... @defer { one { ticks bad } } }", "{ one { ticks bad } }"]) {
        const { url, sources } = await serve((at) => sleep(2, at));
        const parts = await partsOf(url, query, { accept });
        assert.deepEqual(
          [merge(parts), codesIn(parts), sources[0].isClosed],
          [{ one: null }, ["INTERNAL_SERVER_ERROR"], true],
        );
      }
    });

    for (const [name, query] of Object.entries({
      "a field": "{ one { ... @defer { flaky slow } } }",
      "a streamed item": "{ both @stream { flaky slow } }",
      "an iterator": "{ broken @stream { slow } }",
    })) {
      it(`is reported for ${name} whose part times out`, async () => {
        const { url, errors } = await serve(never, 150);
        const codes = codesIn(await partsOf(url, query, { accept }));
        assert.deepEqual([codes, errors], [["TIMEOUT"], [CAUSE]]);
      });
    }

    it("is reported without waiting for a part that the client may never take", async () => {
      const { url, errors } = await serve();
      const leave = new AbortController();
      await ask(url, "{ one { ... @defer { flaky slow } } }", { accept, signal: leave.signal });
      await until(() => errors.length > 0);
      leave.abort();
      assert.deepEqual(errors, [CAUSE]);
    });
  });
}
