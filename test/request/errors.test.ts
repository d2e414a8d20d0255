import assert from "node:assert/strict";
import { setImmediate } from "node:timers/promises";
import { GraphQLError } from "graphql";
import { ApiError, BatchFieldResolver, Resolves, UseMiddleware } from "resolvent";
import { masked, plain, serve } from "../schema/support.js";

const fail = (value) => () => {
  throw value;
};
const trap = { get: fail(new Error("secret")) };

const UNEXPECTED = {
  "an Error": () => new Error("secret"),
  undefined: () => undefined,
  null: () => null,
  "a string": () => "secret",
  "a symbol": () => Symbol("secret"),
  "a bigint": () => 1n,
  "an object without a prototype": () => Object.create(null),
  "an object with a throwing getter": () =>
    Object.defineProperty({}, "message", { ...trap, enumerable: true }),
  "an Error with a throwing message": () => Object.defineProperty(new Error(), "message", trap),
  "an Error with a throwing stack": () => Object.defineProperty(new Error("secret"), "stack", trap),
  "an Error with throwing extensions": () =>
    Object.defineProperty(new Error("secret"), "extensions", trap),
  "an Error with a file's path": () => Object.assign(new Error("secret"), { path: "/secret" }),
  "an Error with a list as its path": () =>
    Object.assign(new Error("secret"), { path: ["secret"] }),
  "a frozen Error": () => Object.freeze(new Error("secret")),
  "a revoked proxy": () => {
    const { proxy, revoke } = Proxy.revocable({}, {});
    revoke();
    return proxy;
  },
};

const typeDefs = `
  type Query { ok: Int, thrown: Int, rejected: Int, items: [Int], wrapped: Int, batch: Int, required: Int! }
  type Subscription { refused: Int }
`;

function failing(value, options = {}) {
  @Resolves("Query")
  @Resolves("Subscription")
  class Root {
    ok() {
      return 1;
    }
    thrown() {
      throw value;
    }
    async rejected() {
      await setImmediate();
      throw value;
    }
    items() {
      return [1, Promise.reject(value)];
    }
    @UseMiddleware((_, next) => next()) wrapped() {
      throw value;
    }
    @BatchFieldResolver() async batch() {
      throw value;
    }
    required() {
      return null;
    }
    refused() {
      throw value;
    }
  }
  return serve([Root], { typeDefs, ...options });
}

// Mocha fails the run on any unhandled rejection, so each test shows that there is none.
describe("unexpected errors", () => {
  for (const [name, make] of Object.entries(UNEXPECTED)) {
    it(`masks and reports ${name} from a resolver`, async () => {
      const client = await failing(make());
      for (const field of ["thrown", "rejected", "wrapped", "batch"]) {
        await client.expect(`{ ok ${field} }`, {
          data: { ok: 1, [field]: null },
          errors: [masked(field)],
        });
      }
      await client.expect("{ items }", {
        data: { items: [1, null] },
        errors: [masked("items", 1)],
      });
      assert.equal(client.unexpected.length, 5);
    });

    it(`masks ${name} from context or authenticate`, async () => {
      for (const option of ["context", "authenticate"]) {
        for (const hook of [fail(make()), () => Promise.reject(make())]) {
          const { app, unexpected } = await failing(undefined, { [option]: hook });
          assert.deepEqual(
            plain(await app.execute({ query: "{ ok }", request: { headers: {} } })),
            { errors: [masked()] },
          );
          assert.equal(unexpected.length, 1);
        }
      }
    });

    it(`masks ${name} from a subscription that does not start`, async () => {
      const { app } = await failing(make());
      const { errors } = plain(await app.subscribe({ query: "subscription { refused }" }));
      assert.deepEqual(
        errors.map(({ message, path, extensions }) => ({ message, path, extensions })),
        [masked("refused")],
      );
    });
  }

  it("masks a null in a non-null field, and outlives the rejection that comes after it", async () => {
    const client = await failing(new Error("late"));
    const { data, errors } = await client.run("{ rejected required }");
    assert.deepEqual([data, errors[0]], [null, masked("required")]);
    await setImmediate();
  });

  it("logs the error itself, then tells onError where it happened", async () => {
    const error = new Error("secret");
    const calls = [];
    const logger = { error: ({ err, path }, message) => calls.push([message, err, path]) };
    const onError = (it, { path, operationName, context }) =>
      calls.push([operationName, it, path, context.user]);
    await (
      await failing(error, { logger, onError })
    )
      .as({ id: 1 })
      .run("query Named { alias: thrown }");
    assert.deepEqual(calls, [
      ["Unexpected error", error, ["alias"]],
      ["Named", error, ["alias"], { id: 1 }],
    ]);
  });

  it("answers although onError and the logger fail", async () => {
    for (const onError of [fail(undefined), () => Promise.reject(new Error("onError"))]) {
      const logged = [];
      const logger = { error: (_, message) => fail(logged.push(message))() };
      await (
        await failing(new Error("secret"), { logger, onError })
      ).expect("{ thrown }", { data: { thrown: null }, errors: [masked("thrown")] });
      await setImmediate();
      assert.deepEqual(logged, ["Unexpected error", "onError failed"]);
    }
  });
});

describe("errors that are meant for the client", () => {
  const extensions = { code: "CONFLICT" };
  const MEANT = {
    "a GraphQLError": new GraphQLError("Taken.", { extensions }),
    "an ApiError": new ApiError("CONFLICT", "Taken."),
    "an Error with extensions": Object.assign(new Error("Taken."), { extensions }),
  };
  for (const [name, error] of Object.entries(MEANT)) {
    it(`passes on ${name}, and does not report it`, async () => {
      const client = await failing(error);
      await client.expect("{ thrown }", {
        data: { thrown: null },
        errors: [{ message: "Taken.", path: ["thrown"], extensions }],
      });
      await (
        await failing(undefined, { context: fail(error) })
      ).expect("{ ok }", { errors: [{ message: "Taken.", extensions }] });
      assert.deepEqual(client.unexpected, []);
    });
  }
});
