// The recipes of docs/other-servers.md, and each server as it comes.
import { once } from "node:events";
import { createServer } from "node:http";
import { ApolloServer } from "@apollo/server";
import {
  ApolloServerPluginCacheControlDisabled,
  ApolloServerPluginLandingPageDisabled,
  ApolloServerPluginSchemaReportingDisabled,
  ApolloServerPluginUsageReportingDisabled,
} from "@apollo/server/plugin/disabled";
import { startStandaloneServer } from "@apollo/server/standalone";
import { createYoga, useExecutionCancellation } from "graphql-yoga";
import { execute, subscribe } from "resolvent";

/** With `cacheControl`, which is Apollo's default, it wraps every resolver of the schema in place. */
export async function apollo(app, { cacheControl = false } = {}) {
  const server = new ApolloServer({
    schema: app.schema,
    includeStacktraceInErrorResponses: false,
    stopOnTerminationSignals: false,
    plugins: [
      ApolloServerPluginUsageReportingDisabled(),
      ApolloServerPluginSchemaReportingDisabled(),
      ApolloServerPluginLandingPageDisabled(),
      ...(cacheControl ? [] : [ApolloServerPluginCacheControlDisabled()]),
    ],
  });
  const { url } = await startStandaloneServer(server, {
    listen: { host: "127.0.0.1", port: 0 },
    context: ({ req }) => app.createContext({}, req),
  });
  return { url, close: () => server.stop() };
}

const useResolvent = {
  onExecute: ({ setExecuteFn }) => setExecuteFn(execute),
  onSubscribe: ({ setSubscribeFn }) => setSubscribeFn(subscribe),
};

export async function yoga(app, { ownExecutor = false } = {}) {
  const handler = createYoga({
    schema: app.schema,
    context: ({ req, request }) => app.createContext({ signal: request.signal }, req),
    plugins: [...(ownExecutor ? [] : [useResolvent]), useExecutionCancellation()],
    logging: false,
  });
  const server = createServer(handler).listen(0, "127.0.0.1");
  await once(server, "listening");
  return {
    url: `http://127.0.0.1:${server.address().port}/graphql`,
    close: () => new Promise((resolve) => server.close(resolve).closeAllConnections()),
  };
}
