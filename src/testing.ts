import assert from "node:assert/strict";
import type { App } from "./app-types.js";
import type { User } from "./core/context.js";

/** An error of a `TestResponse`. Its `locations` are left out, so that a query may be reformatted. */
export interface TestError {
  message: string;
  path?: (string | number)[];
  extensions?: Record<string, unknown>;
}

/** A response as a client would parse it. */
export interface TestResponse<TData = Record<string, unknown>> {
  data?: TData | null;
  errors?: TestError[];
}

type Variables = Record<string, unknown>;

/** Runs operations on an app as one caller, without a socket. */
export interface TestClient {
  /** The same client as another user, or anonymous. */
  as(user: User | undefined): TestClient;
  /** Runs a query or mutation. */
  run<TData = Record<string, unknown>>(
    query: string,
    variables?: Variables,
  ): Promise<TestResponse<TData>>;
  /** Runs a query or mutation, and fails unless the whole response equals `expected`. */
  expect(query: string, expected: TestResponse, variables?: Variables): Promise<void>;
  /** Runs a query or mutation, fails if it has errors, and gives its data. */
  data<TData = Record<string, unknown>>(query: string, variables?: Variables): Promise<TData>;
}

/** A client for tests. `context` holds values for every operation's context. */
export function testClient(app: Pick<App, "execute">, context: object = {}): TestClient {
  const run = async <TData>(query: string, variables?: Variables): Promise<TestResponse<TData>> => {
    const result = await app.execute({ query, variables, context });
    const response = JSON.parse(JSON.stringify(result)) as TestResponse<TData>;
    for (const error of response.errors ?? []) Reflect.deleteProperty(error, "locations");
    return response;
  };
  return {
    run,
    as: (user) => testClient(app, { ...context, user }),
    async expect(query, expected, variables) {
      assert.deepEqual(await run(query, variables), expected);
    },
    async data<TData>(query: string, variables?: Variables) {
      const { data, errors } = await run<TData>(query, variables);
      assert.deepEqual(errors, undefined);
      return data!;
    },
  };
}
