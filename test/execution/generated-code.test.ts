import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { execute as graphqlExecute, parse } from "graphql";
import { Field, Float, ID, Int, ObjectType, Query, Resolver, createApp, execute } from "resolvent";
import { randomFrom } from "./random-world.js";

const NO_CODE = "--disallow-code-generation-from-strings";
const isForbidden = process.env.NODE_OPTIONS?.includes(NO_CODE);
const nullable = { nullable: true };

@ObjectType()
class Row {
  @Field(() => ID) id;
  @Field(() => Int, nullable) count;
  @Field(() => Float, nullable) weight;
  @Field(() => Boolean) flag;
  @Field(() => String, { ...nullable, name: "odd" }) 'a "quoted"\n`${name}`';
  @Field(() => String, nullable) note;
  @Field(() => [Int], nullable) numbers;
  @Field(() => Row, nullable) child;
  @Field(() => [Row], { nullable: "items" }) children;
  @Field(() => Boolean) touch() {
    this.note = "touched";
    return true;
  }
}

let rows = [];
@Resolver()
class Rows {
  @Query(() => [Row], { nullable: "items" }) rows() {
    return rows;
  }
}

const USUAL = { id: 7, count: 3, weight: 1.5, flag: true, note: "n", numbers: [1, null] };
const UNUSUAL = [
  ...[null, undefined, "5", "text", 2.5, 2 ** 31, NaN, false, {}].map((it) => () => it),
  () => new Error("returned"),
  () => Promise.resolve(1),
  () => assert.fail("thrown"),
];

function makeRow(random, depth) {
  const row = Object.assign(new Row(), USUAL, { 'a "quoted"\n`${name}`': "odd", children: [] });
  for (const name of ["id", "count", "weight", "flag"])
    if (random.chance(0.03)) Object.defineProperty(row, name, { get: random.pick(UNUSUAL) });
  if (depth > 0) {
    row.child = random.chance(0.9) ? makeRow(random, 0) : null;
    row.children = random.times(0, 2, () => makeRow(random, 0));
  }
  return row;
}

function selection(random, depth) {
  const names = [...Object.keys(USUAL), "odd", "touch", "__typename", "secretAlias: id"];
  const fields = random.times(1, 6, () =>
    depth > 0 && random.chance(0.3)
      ? `${random.pick(["child", "children"])} ${selection(random, 0)}`
      : random.pick(names),
  );
  return `{ ${fields.join(" ")} }`;
}

describe("hot selections", () => {
  const RealFunction = Function;
  let app, sources;
  before(async () => (app = await createApp({ resolvers: [Rows] })));
  after(() => app.close());
  beforeEach(() => {
    sources = [];
    globalThis.Function = new Proxy(RealFunction, {
      construct(target, args) {
        const made = new target(...args);
        sources.push(args.at(-1));
        return made;
      },
    });
  });
  afterEach(() => (globalThis.Function = RealFunction));

  const warmed = async (query, make) => {
    const args = { schema: app.schema, document: parse(query) };
    rows = Array.from({ length: 600 }, make);
    await execute(args);
    return args;
  };

  it("give the data and errors of graphql-js, from code that holds no client text", async () => {
    let errors = 0;
    for (let seed = 0; seed < 120; seed++) {
      const random = randomFrom(seed);
      const query = `{ rows ${selection(random, 1)} }`;
      const args = await warmed(query, () => makeRow(random, 1));
      const run = (executor) => {
        const data = randomFrom(`rows ${seed}`);
        rows = Array.from({ length: 100 }, () => makeRow(data, 1));
        return executor(args);
      };
      const [expected, actual] = [await run(graphqlExecute), await run(execute)];
      assert.equal(JSON.stringify(actual.data), JSON.stringify(expected.data), query);
      assert.equal("errors" in actual, "errors" in expected, query);
      for (const error of actual.errors ?? []) {
        const twin = expected.errors.find(({ path }) => String(path) === String(error.path));
        if (twin) assert.deepEqual(error.toJSON(), twin.toJSON());
        if (twin) errors++;
      }
    }
    assert.ok(errors > 100, "too few operations met an error");
    assert.ok(isForbidden ? sources.length === 0 : sources.length > 50, `${sources.length} made`);
    assert.doesNotMatch(sources.join(), /secretAlias/);
  });

  it("give plain objects, and follow a resolver that is replaced later", async () => {
    const args = await warmed("{ rows { id note } }", () => ({ id: 1, note: "n" }));
    assert.deepEqual((await execute(args)).data.rows[0], { id: "1", note: "n" });
    const field = app.schema.getType("Row").getFields().note;
    const { resolve } = field;
    field.resolve = () => "hidden";
    const { data } = await execute(args);
    field.resolve = resolve;
    assert.deepEqual(data.rows[0], { id: "1", note: "hidden" });
  });

  it("leave no rejection unhandled when an earlier field nulls the object", async () => {
    const args = await warmed("{ rows { id note } }", () => ({ id: 1 }));
    rows = [Object.defineProperty({}, "note", { get: () => Promise.reject(new Error("late")) })];
    assert.deepEqual((await execute(args)).data, { rows: [null] });
    await new Promise(setImmediate);
  });

  if (!isForbidden) {
    it("do all that where the runtime forbids generating code", async () => {
      const mocha = createRequire(import.meta.url).resolve("mocha/bin/mocha.js");
      const { stdout } = await promisify(execFile)(
        process.execPath,
        [mocha, fileURLToPath(import.meta.url)],
        { env: { ...process.env, NODE_OPTIONS: NO_CODE } },
      );
      assert.match(stdout, /3 passing/);
    });
  }
});
