import { once } from "node:events";
import { createServer, type RequestListener } from "node:http";
import type { AddressInfo } from "node:net";
import { offer } from "../child.js";
import { MemoryConnection, serverAt } from "../in-memory.js";
import {
  ITEMS_BODY,
  ITEM_SDL,
  itemFunctions,
  itemResolver,
  makeItems,
  showItem,
} from "../shapes/items.js";

const REQUESTS = 5000;

const host = "127.0.0.1";
const items = makeItems(20);
const definition = { typeDefs: ITEM_SDL, resolvers: itemFunctions(items) };

async function serve(listener: RequestListener): Promise<string> {
  const server = createServer(listener).listen(0, host);
  await once(server, "listening");
  return `http://${host}:${(server.address() as AddressInfo).port}/graphql`;
}

const SERVERS: Record<string, () => Promise<string>> = {
  async resolvent() {
    const { createApp } = await import("resolvent");
    const app = await createApp({ resolvers: [itemResolver(items)] });
    return (await app.listen({ port: 0, host })).url;
  },
  async mercurius() {
    const server = (await import("fastify")).fastify();
    const { mercurius } = await import("mercurius");
    await server.register(mercurius, { schema: ITEM_SDL, resolvers: definition.resolvers, jit: 1 });
    return `${await server.listen({ port: 0, host })}/graphql`;
  },
  async apollo() {
    const { ApolloServer } = await import("@apollo/server");
    const { startStandaloneServer } = await import("@apollo/server/standalone");
    const listen = { port: 0, host };
    return (await startStandaloneServer(new ApolloServer(definition), { listen })).url;
  },
  async yoga() {
    const { createSchema, createYoga } = await import("graphql-yoga");
    const yoga = createYoga({ schema: createSchema(definition) });
    return serve((request, response) => void yoga(request, response));
  },
  floor: () =>
    serve((request, response) => {
      request.resume().on("end", () => {
        response.setHeader("content-type", "application/json");
        response.end(JSON.stringify({ data: { items: items.map(showItem) } }));
      });
    }),
};

const url = await SERVERS[process.argv[2]!]!();
let connection: MemoryConnection | undefined;

offer(url, {
  async answerInMemory() {
    connection = new MemoryConnection(await serverAt(url), ITEMS_BODY);
    return connection.post();
  },
  /** The milliseconds of one request, on the connection that `answerInMemory` has opened. */
  async timeInMemory() {
    const start = performance.now();
    for (let count = 0; count < REQUESTS; count++) await connection!.post();
    return (performance.now() - start) / REQUESTS;
  },
});
