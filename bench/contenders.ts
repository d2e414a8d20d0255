import { execute as executeGrafast, stringifyPayload } from "grafast";
import {
  buildSchema,
  execute,
  parse,
  type GraphQLFieldResolver,
  type GraphQLObjectType,
  type GraphQLSchema,
} from "graphql";
import { compileQuery, isCompiledQuery } from "graphql-jit";
import { createApp, type AppOptions } from "resolvent";
import type { Contender } from "./measure.js";

/** The request that every contender of a workload answers. */
export interface Request {
  readonly query: string;
  readonly variables?: Record<string, unknown>;
  /** Makes the context of each request, with its loaders. */
  readonly context?: () => object;
}

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- each resolver declares its own parent
type Resolvers = Record<string, Record<string, GraphQLFieldResolver<any, any>>>;

/** A plain graphql-js schema. */
export function plainSchema(sdl: string, resolvers: Resolvers): GraphQLSchema {
  const schema = buildSchema(sdl);
  for (const [type, byField] of Object.entries(resolvers)) {
    const fields = (schema.getType(type) as GraphQLObjectType).getFields();
    for (const [name, resolve] of Object.entries(byField)) fields[name]!.resolve = resolve;
  }
  return schema;
}

/** graphql-js, with the document parsed beforehand and never validated. */
export function onGraphqlJs(schema: GraphQLSchema, request: Request): Contender {
  const document = parse(request.query);
  const { variables: variableValues, context } = request;
  return async () =>
    JSON.stringify(await execute({ schema, document, variableValues, contextValue: context?.() }));
}

/** graphql-jit, with the query compiled beforehand. */
export function onJit(schema: GraphQLSchema, { query, variables, context }: Request): Contender {
  const compiled = compileQuery(schema, parse(query));
  if (!isCompiledQuery(compiled)) throw new Error(JSON.stringify(compiled));
  return async () => JSON.stringify(await compiled.query(undefined, context?.(), variables));
}

/** Grafast, which caches the plan of a document that it has seen. */
export function onGrafast(schema: GraphQLSchema, request: Request): Contender {
  const document = parse(request.query);
  const { variables: variableValues, context } = request;
  return async () => {
    const contextValue = context?.() ?? {};
    const args = { schema, document, variableValues, contextValue, outputDataAsString: true };
    return stringifyPayload((await executeGrafast(args)) as never, true);
  };
}

/** The whole of `app.execute` with default limits, starting from the query's text. */
export async function onResolvent(options: AppOptions, request: Request): Promise<Contender> {
  const app = await createApp(options);
  const { query, variables, context } = request;
  return async () => JSON.stringify(await app.execute({ query, variables, context: context?.() }));
}

/** The numbers from 0 up to, and without, `count`. */
export function range(count: number): number[] {
  return [...Array(count).keys()];
}
