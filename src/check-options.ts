import type { AppOptions } from "./app-types.js";
import { checkOptionNames } from "./core/problems.js";

type Kind = "array" | "boolean" | "function" | "number" | "object" | "string";

/** Every option, with the kinds of value that it takes. The type keeps the list complete. */
const KINDS: Record<keyof AppOptions, Kind[]> = {
  resolvers: ["array"],
  typeDefs: ["string", "object", "array"],
  scalars: ["object"],
  enums: ["object"],
  directives: ["array"],
  authChecker: ["function"],
  authMode: ["string"],
  globalMiddlewares: ["array"],
  container: ["object", "function"],
  orphanedTypes: ["array"],
  scalarsMap: ["array"],
  validate: ["boolean", "object"],
  validateFn: ["function"],
  incremental: ["boolean"],
  nullableByDefault: ["boolean"],
  disableInferringDefaultValues: ["boolean"],
  authenticate: ["function"],
  context: ["function"],
  dataSource: ["object"],
  transaction: ["string"],
  cursorSecret: ["string"],
  preparedStatements: ["boolean"],
  readReplicas: ["boolean"],
  connections: ["object"],
  federation: ["boolean", "object"],
  explain: ["boolean"],
  cors: ["object"],
  graphiql: ["boolean"],
  routes: ["object"],
  trustedProxies: ["number"],
  keepAliveMs: ["number"],
  limits: ["object"],
  introspection: ["boolean"],
  persistedQueries: ["boolean", "object"],
  logger: ["boolean", "object"],
  onError: ["function"],
  tracer: ["object", "array"],
  pubSub: ["object"],
  store: ["object"],
  storage: ["object"],
};

/** Options of other libraries, and what to do in their place. */
const ELSEWHERE = {
  port: "Give it to app.listen().",
  host: "Give it to app.listen().",
  emitSchemaFile: "Write printSchemaWithDirectives(app.schema) to a file.",
};

/** Refuses options that would be ignored or misread, as the text "false" would be. */
export function checkOptions(options: AppOptions): void {
  for (const [name, advice] of Object.entries(ELSEWHERE)) {
    if (name in Object(options)) throw new Error(`createApp has no option "${name}". ${advice}`);
  }
  checkOptionNames("createApp", options, Object.keys(KINDS));
  for (const [name, value] of Object.entries(options) as [keyof AppOptions, unknown][]) {
    const kind = value === null ? "null" : Array.isArray(value) ? "array" : typeof value;
    if (value !== undefined && !KINDS[name].includes(kind as Kind)) {
      throw new Error(`"${name}" must be of type ${KINDS[name].join(" or ")}, not ${kind}.`);
    }
  }
  const { authMode = "error", dataSource, persistedQueries } = options;
  if (authMode !== "error" && authMode !== "null")
    throw new Error('"authMode" must be "error" or "null".');
  if (dataSource && typeof dataSource.initialize !== "function")
    throw new Error('"dataSource" must be a DataSource, as in new DataSource({ … }).');
  if (typeof persistedQueries === "object")
    checkOptionNames("persistedQueries", persistedQueries, ["allowList"]);
}
