import { Resolves } from "resolvent";

/** The options of an app whose Query has these SDL fields, served by these methods. */
export function serve(directives, fields, methods, types = "") {
  class Root {}
  Object.assign(Root.prototype, methods);
  Resolves("Query")(Root);
  return { typeDefs: `type Query { ${fields} } ${types}`, resolvers: [Root], directives };
}

/** Methods for a field `it` that answers "ok", and its response. */
export const answering = { it: () => "ok" };
export const OK = { data: { it: "ok" } };

/** A store whose every method rejects. */
export const brokenStore = Object.fromEntries(
  ["get", "set", "delete", "increment"].map((name) => [
    name,
    () => Promise.reject(new Error("The store is down.")),
  ]),
);
