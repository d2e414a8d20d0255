import assert from "node:assert/strict";
import fc from "fast-check";
import { GraphQLError, GraphQLScalarType, graphql } from "graphql";
import {
  ApiError,
  Arg,
  Ctx,
  Field,
  InputType,
  Int,
  Mutation,
  ObjectType,
  Query,
  Resolver,
  Root,
  Subscription,
} from "resolvent";
import { post } from "../support/http.js";
import { gather, useServedApps } from "../support/served-app.js";
import { until } from "../support/waiting.js";

const list = (length, make) => Array.from({ length }, (_, at) => make(at)).join(" ");
const Anything = new GraphQLScalarType({ name: "Anything" });

@InputType()
class Point {
  @Field(() => Int, { nullable: true }) x;
}

@ObjectType()
class Note {
  @Field(() => String, { nullable: true }) text;
  @Field(() => Anything, { nullable: true }) value;
  @Field(() => [Number], { nullable: true }) numbers;
  @Field(() => Note) get self() {
    return this;
  }
  @Field(() => Note) get twin() {
    return this;
  }
  @Field(() => String, { nullable: true }) get refused() {
    throw new ApiError("FORBIDDEN", "No.");
  }
  @Field(() => Int) near(@Arg("points", () => [Point]) points) {
    return points.length;
  }
}

@Resolver()
class Notes {
  @Query(() => [Note]) notes(@Ctx() { act }) {
    return act();
  }
  @Mutation(() => [Note], { nullable: true }) write(@Ctx() { act }) {
    return act();
  }
  @Subscription(() => [Note], { topics: "noted" }) noted(@Root() notes) {
    return notes;
  }
}

const notesOf = (count, values = {}) =>
  Array.from({ length: count }, () => Object.assign(new Note(), values));
const limitOf = ({ errors }) => errors?.at(-1).extensions.limit;

describe("the limits on what an operation makes", () => {
  const serveAny = useServedApps();
  const serve = async (limits, notes) =>
    Object.assign(await serveAny({ resolvers: [Notes], limits }), { act: () => notes });

  describe("responseBytes", () => {
    it("allows a response of exactly that size, whatever it holds", async () => {
      const text = fc.oneof(
        fc.string({ unit: "binary" }),
        fc.constantFrom("\0\0\0\0\0\0\0\0", "\ud800", '"€"'),
      );
      const note = fc.record({
        text,
        value: fc.oneof(fc.jsonValue(), fc.date()),
        numbers: fc.array(fc.double({ noNaN: true, noDefaultInfinity: true })),
      });
      const selection = fc.subarray(
        ["text", "value", "numbers", "__typename", "refused", "long_alias: text"],
        { minLength: 1 },
      );
      const open = await serve({ responseBytes: Infinity }, []);
      const property = fc.asyncProperty(
        fc.array(note, { maxLength: 4 }),
        selection,
        async (values, fields) => {
          const notes = values.flatMap((it) => notesOf(1, it));
          const query = `{ notes { ${fields.join(" ")} } }`;
          open.act = () => notes;
          const whole = JSON.stringify(await open.app.execute({ query }));
          const size = Buffer.byteLength(whole);
          const [exact, short] = [
            await serve({ responseBytes: size }, notes),
            await serve({ responseBytes: size - 1 }, notes),
          ];
          assert.equal(JSON.stringify(await exact.app.execute({ query })), whole);
          assert.equal(limitOf(await short.app.execute({ query })), "responseBytes");
        },
      );
      await fc.assert(property, { seed: 12, numRuns: 60 });
    });

    it("counts the text that generated code copies, and stops before the next step", async () => {
      const served = await serve({ responseBytes: 100_000 }, notesOf(600, { text: "short" }));
      const query = "{ notes { text self { text } } }";
      for (let turn = 0; turn < 3; turn++)
        assert.equal(limitOf(await served.app.execute({ query })), undefined);
      let reads = 0;
      const counted = {
        text: "x".repeat(1000),
        get self() {
          return (reads++, this);
        },
      };
      served.act = () => Array(600).fill(counted);
      assert.equal(limitOf(await served.app.execute({ query })), "responseBytes");
      assert.equal(reads, 0);
    });

    it("counts escapes, by which a text grows sixfold", async () => {
      const text = `${"\0".repeat(65_535)}😀${"\0".repeat(100_000)}`;
      const size = Buffer.byteLength(JSON.stringify({ data: { notes: [{ text }] } }));
      for (const [responseBytes, limit] of [[size], [size - 1, "responseBytes"]]) {
        const { url } = await serve({ responseBytes }, notesOf(1, { text }));
        assert.equal(limitOf((await post(url, "{ notes { text } }")).body), limit);
      }
    });

    it("refuses a list that aliases multiply before it is copied, and hears its rejections", async () => {
      const numbers = [...Array(1_000_000).fill(1), Promise.reject(new Error("unheard"))];
      numbers.at(-1).catch(() => undefined);
      const { app } = await serve({}, notesOf(5000, { numbers }));
      assert.equal(limitOf(await app.execute({ query: "{ notes { numbers } }" })), "responseBytes");
      const late = await serve({ responseBytes: 100 }, []);
      late.act = () => [
        ...notesOf(100),
        new Promise((_, reject) => setImmediate(reject, new Error("late"))),
      ];
      assert.equal(
        limitOf(await late.app.execute({ query: "{ notes { text } }" })),
        "responseBytes",
      );
      await new Promise(setImmediate);
    });

    it("holds over WebSocket and server-sent events, for each event alone", async () => {
      const served = await serve({ responseBytes: 1000 }, notesOf(1, { text: "x".repeat(1000) }));
      const query = "{ notes { text } }";
      const answer = gather(served.connect(), query);
      await answer.ended;
      assert.deepEqual(answer.results.map(limitOf), ["responseBytes"]);
      const events = await fetch(`${served.url}?${new URLSearchParams({ query })}`, {
        headers: { accept: "text/event-stream" },
      });
      assert.match(await events.text(), /"limit":"responseBytes"/);

      const { results } = gather(served.connect(), "subscription { noted { text } }");
      await until(() => served.pubSub.listenerCount("noted") === 1);
      for (const length of [900, 1000, 900])
        served.pubSub.publish("noted", notesOf(1, { text: "x".repeat(length) }));
      await until(() => results.length === 3);
      assert.deepEqual(results.map(limitOf), [undefined, "responseBytes", undefined]);
    });

    it("is for a whole batch, whose earlier results stay", async () => {
      const { url } = await serve({ responseBytes: 1000 }, notesOf(1, { text: "x".repeat(400) }));
      const { body } = await post(url, Array(3).fill({ query: "{ notes { text } }" }));
      assert.deepEqual(body.map(limitOf), [undefined, undefined, "responseBytes"]);
    });

    it("keeps the fields of a mutation that had finished", async () => {
      const { app } = await serve({ responseBytes: 1000 }, notesOf(1, { text: "x".repeat(600) }));
      const result = await app.execute({
        query: "mutation { a: write { text } b: write { text } }",
      });
      assert.deepEqual(
        [result.data.a.length, result.data.b, result.errors[0].path],
        [1, null, ["b"]],
      );
      assert.match(result.errors[0].message, /Earlier fields of the mutation may have been stored/);
    });

    it("lets a scalar of app.execute hold a cycle", async () => {
      const value: any = {};
      value.left = value.right = value;
      const { app } = await serve({}, notesOf(1, { value }));
      assert.equal(
        (await app.execute({ query: "{ notes { value } }" })).data.notes[0].value,
        value,
      );
    });
  });

  describe("errors", () => {
    it("lists the first, nulls every field, and counts the rest", async () => {
      const { app } = await serve({}, notesOf(1500, { text: "kept" }));
      const { data, errors } = await app.execute({ query: "{ notes { refused text } }" });
      assert.deepEqual(data.notes, Array(1500).fill({ refused: null, text: "kept" }));
      assert.deepEqual(errors.at(-2).path, ["notes", 999, "refused"]);
      assert.deepEqual(
        [errors.length, errors.at(-1).toJSON()],
        [
          1001,
          {
            message: "500 more errors are left out, over the errors limit of 1000.",
            extensions: { limit: "errors", count: 500, code: "LIMIT_EXCEEDED" },
          },
        ],
      );
    });

    it("adds nothing to a result that is just within it", async () => {
      const { app } = await serve({ errors: 3 }, notesOf(3));
      assert.equal((await app.execute({ query: "{ notes { refused } }" })).errors.length, 3);
    });

    it("counts those that it leaves out as objects", async () => {
      const { app } = await serve({ errors: 1, objects: 100 }, notesOf(50));
      const { errors } = await app.execute({ query: "{ notes { a: refused b: refused } }" });
      assert.ok(errors.some(({ extensions }) => extensions.limit === "objects"));
    });

    it("places each where graphql-js does, at up to ten of its field's places", async () => {
      const { app } = await serve({}, notesOf(1));
      const query = `\uFEFF# a\r\n{ notes {\r  near(points: []) a: refused\n\t a: refused ${list(12, () => "refused")} } }`;
      const contextValue = await app.createContext();
      const expected = await graphql({ schema: app.schema, source: query, contextValue });
      const { errors } = await app.execute({ query });
      assert.deepEqual(
        errors.map((it) => it.locations),
        expected.errors.map((it) => it.locations.slice(0, 10)),
      );
      assert.equal(String(errors[0]), String(expected.errors[0]));
      assert.ok(errors[0] instanceof GraphQLError);
    });

    it("shortens a message that quotes a large variable", async () => {
      const { app } = await serve({}, []);
      const query = "query ($p: [Point!]!) { notes { near(points: $p) } }";
      const { errors } = await app.execute({
        query,
        variables: { p: [{ x: "y".repeat(100_000) }] },
      });
      assert.match(errors[0].message, /^Variable "\$p" got invalid value "y+…y+"$/);
      assert.ok(errors[0].message.length < 2100);
    });
  });

  it("count arguments for each call that gets them, but let any body be used once", async () => {
    const query = "query ($p: [Point!]!) { notes { near(points: $p) } }";
    const variables = { p: Array(1000).fill({ x: 1 }) };
    for (const [argumentValues, calls, limit] of [
      [0, 1],
      [0, 2, "argumentValues"],
      [undefined, 90],
      [undefined, 110, "argumentValues"],
    ]) {
      const { app } = await serve({ argumentValues }, notesOf(calls));
      assert.equal(limitOf(await app.execute({ query, variables })), limit);
    }
    const { app } = await serve({ argumentValues: 0 }, notesOf(10_000));
    assert.equal(limitOf(await app.execute({ query, variables: { p: [{ x: 1 }] } })), undefined);
  });

  it("count the fields that fragments spread to as tokens", async () => {
    const { app } = await serve({}, notesOf(1));
    const doubling = (levels) =>
      `{ notes { ...F0 } } ${list(levels, (at) => `fragment F${at} on Note { self { ...F${at + 1} } twin { ...F${at + 1} } }`)} fragment F${levels} on Note { text }`;
    assert.equal(limitOf(await app.execute({ query: doubling(13) })), undefined);
    assert.equal(limitOf(await app.execute({ query: doubling(15) })), "tokens");
  });

  it("let go of a document whose plans have outgrown the cache", async () => {
    let validations = 0;
    const tracer = { validation: () => void validations++ };
    const served = await serveAny({ resolvers: [Notes], tracer, limits: { tokens: Infinity } });
    served.act = () => notesOf(1);
    const doubling = (levels) =>
      `{ notes { ...F0 } } ${list(levels, (at) => `fragment F${at} on Note { self { ...F${at + 1} } twin { ...F${at + 1} } }`)} fragment F${levels} on Note { text }`;
    for (const levels of [5, 5, 16, 16]) await served.app.execute({ query: doubling(levels) });
    assert.equal(validations, 3);
  });

  it("time out a step that calls a slow resolver for many parents", async () => {
    let calls = 0;
    const slow = {
      near() {
        for (const end = performance.now() + 0.2; performance.now() < end;);
        return ++calls;
      },
    };
    const { app } = await serve({ timeoutMs: 100 }, notesOf(20_000, slow));
    assert.equal(
      limitOf(await app.execute({ query: "{ notes { near(points: []) } }" })),
      "timeoutMs",
    );
    assert.ok(calls < 20_000);
  });

  it("time out between steps that never wait, however few their parents", async () => {
    let calls = 0;
    const slow = {
      near() {
        for (const end = performance.now() + 150; performance.now() < end;);
        return ++calls;
      },
    };
    const { app } = await serve({ timeoutMs: 100 }, notesOf(1, slow));
    const query = "{ notes { near(points: []) self { near(points: []) } } }";
    assert.equal(limitOf(await app.execute({ query })), "timeoutMs");
    assert.ok(calls < 2);
  });
});
