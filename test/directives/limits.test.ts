import assert from "node:assert/strict";
import { MemoryStore, createApp } from "resolvent";
import { Constraint, Cost, RateLimit } from "resolvent/directives";
import { testClient } from "resolvent/testing";
import { assertStartFails, describeUnderBoth } from "../visitors/executors.js";
import { OK, answering, brokenStore, serve } from "./serve.js";

describeUnderBoth("@constraint", (start) => {
  const broken = (at, path, rule, message) => ({
    data: { it: null },
    errors: [
      {
        message: `${at} ${message}.`,
        path: ["it"],
        extensions: { code: "BAD_USER_INPUT", validationErrors: [{ path, rule, message }] },
      },
    ],
  });
  const format = (name, good, bad) => [
    "String",
    `format: "${name}"`,
    good,
    bad,
    `must be a valid ${name}`,
  ];

  for (const [type, rule, good, bad, message] of [
    ["Int", "min: 0", 0, -1, "must be at least 0"],
    ["Float", "max: 1.5", 1.5, 1.6, "must be at most 1.5"],
    ["String", "minLength: 2", "ab", "😀", "must be at least 2 characters long"],
    ["String", "maxLength: 2", "😀😀", "abc", "must be at most 2 characters long"],
    ["String", 'pattern: "^a+$"', "aa", "ab", "must match ^a+$"],
    ["[Int]", "minItems: 1", [1], [], "must hold at least 1 items"],
    ["[Int]", "maxItems: 1", [1], [1, 2], "must hold at most 1 items"],
    format("email", "a@example.com", "a@"),
    format("email", "b@example.com", "\ud800@example.com"),
    format("url", "https://example.com/a", "mailto:a@example.com"),
    format("uri", "urn:isbn:1", "no scheme"),
    format("uuid", "123e4567-e89b-12d3-a456-426614174000", "123"),
    format("date", "2024-02-29", "2023-02-29"),
    format("date-time", "2024-02-29T10:00:00Z", "2024-02-30T10:00:00Z"),
    format("ipv4", "192.0.2.1", "192.0.2.256"),
    format("ipv6", "2001:db8::1", "192.0.2.1"),
  ]) {
    it(`checks ${rule}, and lets null pass`, async () => {
      const client = await start(
        serve([Constraint], `it(a: ${type} @constraint(${rule})): String`, answering),
      );
      const query = `query ($a: ${type}) { it(a: $a) }`;
      await client.expect(query, OK, { a: good });
      await client.expect(query, OK, { a: null });
      await client.expect(query, broken("a", ["a"], rule.split(":")[0], message), { a: bad });
    });
  }

  it("checks each item of a nested list, and gives its path", async () => {
    const client = await start(
      serve(
        [Constraint],
        "it(rows: [Row]): String",
        answering,
        "input Row { n: [Int] @constraint(max: 1) }",
      ),
    );
    await client.expect(
      "{ it(rows: [{ n: [1] }, { n: [1, 2] }]) }",
      broken("rows[1].n[1]", ["rows", 1, "n", 1], "max", "must be at most 1"),
    );
  });
});

describeUnderBoth("@rateLimit", (start) => {
  const field = "it: String @rateLimit(max: 1, seconds: 3600)";
  const passes = async (client) => (await client.run("{ it }")).errors === undefined;

  it("counts aliases, and says when to try again", async () => {
    let count = 0;
    const store = { increment: () => ({ count: ++count, resetsInMs: 1500 }) };
    const client = await start(serve([new RateLimit({ store })], field, answering));
    await client.expect("{ it again: it }", {
      data: { it: "ok", again: null },
      errors: [
        {
          message: "Too many calls. Try again in 2 s.",
          path: ["again"],
          extensions: { code: "RATE_LIMITED", retryAfter: 2 },
        },
      ],
    });
  });

  it("counts for each user, anonymous address and IPv6 network", async () => {
    const store = new MemoryStore();
    for (const [context, expected] of [
      [{ user: { id: 1 }, clientAddress: "192.0.2.1" }, true],
      [{ user: { id: "1" }, clientAddress: "192.0.2.2" }, false],
      [{ user: { id: 2 }, clientAddress: "192.0.2.1" }, true],
      [{ clientAddress: "192.0.2.1" }, true],
      [{ clientAddress: "::ffff:192.0.2.1" }, false],
      [{ clientAddress: "2001:db8::1" }, true],
      [{ clientAddress: "2001:0db8:0:0:ffff::2" }, false],
      [{ clientAddress: "2001:db8:0:1::1" }, true],
    ]) {
      const client = await start({ ...serve([RateLimit], field, answering), store }, context);
      assert.equal(await passes(client), expected, JSON.stringify(context));
    }
  });

  it("counts once where the type and the field set the same limit", async () => {
    const client = await start(
      serve([RateLimit], field, answering, "extend type Query @rateLimit(max: 1, seconds: 3600)"),
    );
    assert.deepEqual([await passes(client), await passes(client)], [true, false]);
  });

  it("holds every limit that is written", async () => {
    const client = await start(
      serve([RateLimit], `${field} @rateLimit(max: 5, seconds: 3600)`, answering),
    );
    assert.deepEqual([await passes(client), await passes(client)], [true, false]);
  });

  it("refuses a user without an id, who would share a count with others", async () => {
    const client = await start(serve([RateLimit], field, answering));
    assert.equal(await passes(client.as({})), false);
  });

  it("refuses when the store fails", async () => {
    const client = await start({ ...serve([RateLimit], field, answering), store: brokenStore });
    assert.deepEqual((await client.run("{ it }")).data, { it: null });
  });
});

describe("@cost", () => {
  const cost = (args) => new Cost().cost({ value: 2, multipliers: ["first", "page.ids"] }, args);

  it("multiplies by numbers and list lengths", () => {
    assert.deepEqual(cost({ first: 5, page: { ids: [1, 2, 3] } }), { value: 2, times: 15 });
  });

  it("has no multiplier when none is sent, and never one below 1", () => {
    assert.deepEqual(cost({ page: null }), { value: 2, times: undefined });
    assert.deepEqual(cost({ first: -5, page: { ids: [] } }), { value: 2, times: 1 });
  });

  it("follows a path through a list of inputs, and adds up its items", () => {
    assert.deepEqual(cost({ page: [{ ids: [1, 2] }, { ids: [3, 4, 5] }] }), { value: 2, times: 5 });
  });

  it("leaves the field's value alone", async () => {
    const app = await createApp(
      serve([Cost], 'it(n: Int): String @cost(value: 1, multipliers: ["n"])', answering),
    );
    await testClient(app).expect("{ it(n: 2) }", OK);
  });
});

describe("limits at start-up", () => {
  for (const [field, message] of [
    ["it: String @cost(value: -1)", /value cannot be negative/],
    ['it: String @cost(value: 1, multipliers: ["n"])', /multiplier "n" is no argument of "it"/],
    ["it: String @rateLimit(max: 1, seconds: 0)", /seconds must be at least 1/],
    ["it(a: String @constraint(min: 1)): String", /need a number, not String/],
    ["it(a: Int @constraint(maxLength: 1)): String", /need text, not Int/],
    ["it(a: Int @constraint(maxItems: 1)): String", /need a list/],
    ['it(a: String @constraint(format: "mail")): String', /no format "mail"/],
    ['it(a: String @constraint(pattern: "(")): String', /Invalid regular expression/],
  ]) {
    it(`refuse ${field}`, () =>
      assertStartFails(serve([Constraint, Cost, RateLimit], field, answering), message));
  }
});
