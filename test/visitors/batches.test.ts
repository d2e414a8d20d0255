import assert from "node:assert/strict";
import {
  Arg,
  BatchFieldResolver,
  Directive,
  Field,
  Int,
  ObjectType,
  Query,
  Resolver,
  Roots,
  UseMiddleware,
  skip,
} from "resolvent";
import { Cache } from "resolvent/directives";
import { TIMINGS, describeUnderBoth, forbidden, refusal, turn, visitor } from "./executors.js";

const QUERY = "{ items { label } }";
const labels = (...all) => ({ items: all.map((label) => ({ label })) });

describeUnderBoth("hooks on a batch resolver", (start) => {
  /** Serves items with these ids. `batches` holds the ids of each call, sorted. */
  async function serve(ids, hooks, ...decorators) {
    const batches = [];
    @ObjectType()
    class Item {
      @Field(() => Int) id;
    }
    @Resolver(() => Item)
    class Items {
      @Query(() => [Item]) items() {
        return ids.map((id) => ({ id }));
      }

      @BatchFieldResolver(() => String, { nullable: true })
      @Directive("@hooks")
      label(@Roots() items, @Arg("prefix", () => String, { defaultValue: "#" }) prefix) {
        batches.push(items.map(({ id }) => id).sort());
        return items.map(({ id }) => (id < 0 ? refusal() : prefix + id));
      }
    }
    for (const decorate of decorators) decorate(Items.prototype, "label");
    const directives = [visitor("@hooks on FIELD_DEFINITION", hooks), Cache];
    return { client: await start({ resolvers: [Items], directives }), batches };
  }

  const sorting = {
    before({ parent }) {
      if (parent.id === 2) throw refusal();
      return parent.id === 3 ? skip("skipped") : undefined;
    },
    around: ({ parent }, next) => (parent.id === 4 ? "answered" : next()),
    after: (_, value) => `${value}!`,
  };
  const staggered = UseMiddleware(async ({ root }, next) => {
    for (let turns = root.id; turns < 5; turns++) await turn();
    return next();
  });

  for (const [timing, timed] of TIMINGS) {
    for (const [beside, decorators] of [
      ["alone", []],
      ["inside a middleware", [staggered]],
      ["with a middleware and @cache", [staggered, Directive("@cache(ttl: 60)")]],
    ]) {
      it(`leave out refused and skipped parents, and call once for the rest: ${timing}, ${beside}`, async () => {
        const { client, batches } = await serve([1, 2, 3, 4, 5], timed(sorting), ...decorators);
        await client.expect(QUERY, {
          data: labels("#1!", null, "skipped!", "answered!", "#5!"),
          errors: [forbidden("items", 1, "label")],
        });
        assert.deepEqual(batches, [[1, 5]]);
      });
    }

    it(`make no call when no parent gets through: ${timing}`, async () => {
      const { client, batches } = await serve([3, 4], timed(sorting));
      await client.expect(QUERY, { data: labels("skipped!", "answered!") });
      assert.deepEqual(batches, []);
    });

    it(`fail one parent for an Error in its slot, without after: ${timing}`, async () => {
      const { client } = await serve([1, -1], timed(sorting));
      await client.expect(QUERY, {
        data: labels("#1!", null),
        errors: [forbidden("items", 1, "label")],
      });
    });

    it(`refuse a parent whose guard throws undefined: ${timing}`, async () => {
      const { client, batches } = await serve(
        [1, 2],
        timed({
          before({ parent }) {
            if (parent.id === 2) throw undefined;
          },
        }),
      );
      const { data, errors } = await client.run(QUERY);
      assert.deepEqual(
        [data, errors.map(({ path }) => path), batches],
        [labels("#1", null), [["items", 1, "label"]], [[1]]],
      );
    });
  }

  it("call once for each set of arguments that the hooks leave", async () => {
    const { client, batches } = await serve([1, 2, 3], {
      before: ({ parent, args }) => void (args.prefix = parent.id % 2 ? "odd" : "even"),
    });
    await client.expect(QUERY, { data: labels("odd1", "even2", "odd3") });
    assert.deepEqual(batches, [[1, 3], [2]]);
  });

  it("compute duplicate parents and aliases once under @cache, and later only the misses", async () => {
    const ids = [1, 2, 1, 2, 1];
    const { client, batches } = await serve(ids, {}, staggered, Directive("@cache(ttl: 60)"));
    const { items } = labels("#1", "#2", "#1", "#2", "#1");
    await client.expect("{ items { label } again: items { label } }", {
      data: { items, again: items },
    });
    assert.deepEqual(batches.splice(0).flat().sort(), [1, 2]);
    ids.splice(0, 5, 1, 3, 4, 3);
    await client.expect(QUERY, { data: labels("#1", "#3", "#4", "#3") });
    assert.deepEqual(batches, [[3, 4]]);
  });

  for (const leaves of [true, false]) {
    it(`finish when a hook waits for another parent ${leaves ? "after" : "without"} leaveBatch`, async () => {
      let first;
      const { client, batches } = await serve([1, 2], {
        around(call, next) {
          if (!first) return (first = next());
          if (leaves) call.leaveBatch();
          return first;
        },
      });
      await client.expect(QUERY, { data: labels("#1", "#1") });
      assert.deepEqual(batches, [[1]]);
    });
  }

  it("gather second calls of next in a batch of their own", async () => {
    const { client, batches } = await serve([1, 2], {
      around: async (_, next) => (await next()) + (await next()),
    });
    await client.expect(QUERY, { data: labels("#1#1", "#2#2") });
    assert.deepEqual(batches, [
      [1, 2],
      [1, 2],
    ]);
  });
});
