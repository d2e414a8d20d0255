import assert from "node:assert/strict";
import { graphql, parse, subscribe } from "graphql";
import { ApiError, Visitor, createApp } from "resolvent";
import { testClient } from "resolvent/testing";

const EXECUTORS = {
  "app.execute": (app) => app,
  "graphql-js": ({ schema, createContext }) => ({
    execute: async ({ query, variables, context }) =>
      graphql({
        schema,
        source: query,
        variableValues: variables,
        contextValue: await createContext(context),
      }),
    subscribe: async ({ query, variables, context }) =>
      subscribe({
        schema,
        document: parse(query),
        variableValues: variables,
        contextValue: await createContext(context),
      }),
  }),
};

/** Declares a suite once for each executor. `start` builds an app and gives an anonymous client. */
export function describeUnderBoth(title, suite) {
  for (const [name, adapt] of Object.entries(EXECUTORS)) {
    describe(`${title}, under ${name}`, () => {
      const apps = [];
      afterEach(() => Promise.all(apps.splice(0).map((app) => app.close())));
      suite(async (options, context = {}) => {
        const app = await createApp({ logger: false, ...options });
        apps.push(app);
        const executor = adapt(app);
        return { ...testClient(executor, context), app, subscribe: executor.subscribe };
      }, name);
    });
  }
}

/** A visitor class with these hooks, for `directive ${sdl}`. */
export function visitor(sdl, hooks = {}) {
  @Visitor(`directive ${sdl}`)
  class Made {}
  Object.assign(Made.prototype, hooks);
  return Made;
}

/** The same hooks, each answering in a later turn of the event loop. */
function delayed(hooks) {
  const delay =
    (hook) =>
    (...args) =>
      turn().then(() => hook(...args));
  return Object.fromEntries(Object.entries(hooks).map(([name, hook]) => [name, delay(hook)]));
}

/** Hooks as they are and delayed, for a test that must hold for both. */
export const TIMINGS = [
  ["synchronous", (hooks) => hooks],
  ["asynchronous", delayed],
];

export const turn = () => new Promise((resolve) => setImmediate(resolve));

/** A result as a client would parse it, without the errors' locations. */
export const plain = (result) =>
  JSON.parse(JSON.stringify(result, (key, value) => (key === "locations" ? undefined : value)));

const MESSAGE = "You are not allowed to do this.";
export const refusal = () => new ApiError("FORBIDDEN", MESSAGE);
export const forbidden = (...path) => ({
  message: MESSAGE,
  path,
  extensions: { code: "FORBIDDEN" },
});
export const unauthenticated = (...path) => ({
  message: "You must be signed in.",
  path,
  extensions: { code: "UNAUTHENTICATED" },
});

/** The response in which one nullable root field was refused. */
export const refused = (field, error = forbidden) => ({
  data: { [field]: null },
  errors: [error(field)],
});

/** Fails unless start-up does, with a message that equals or matches `message`. */
export function assertStartFails(options, message) {
  return assert.rejects(createApp({ logger: false, ...options }), { message });
}
