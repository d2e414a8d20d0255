import { once } from "node:events";
import { createServer, type RequestListener } from "node:http";
import type { AddressInfo } from "node:net";
import { offer } from "../child.js";
import { ITEM_SDL, itemFunctions, itemResolver, makeItems, showItem } from "../shapes/items.js";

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

offer(await SERVERS[process.argv[2]!]!());
