import { once } from "node:events";
import { createServer, type RequestListener } from "node:http";
import type { AddressInfo } from "node:net";
import { composeServices } from "@theguild/federation-composition";
import { parse } from "graphql";

interface GatewayPackage {
  createGatewayRuntime(config: object): { requestListener: RequestListener; dispose(): unknown };
}

// The types of these two packages change graphql's own, for every file that is compiled with them.
const untyped = (name: string): Promise<unknown> => import(name);
const { createGatewayRuntime } = (await untyped("@graphql-hive/gateway-runtime")) as GatewayPackage;
const http = await untyped("@graphql-mesh/transport-http");

/** A gateway that is listening. */
export interface Gateway {
  readonly url: string;
  readonly supergraph: string;
  close(): Promise<void>;
}

/** Composes the subgraphs at some URLs, by name, and puts Hive Gateway in front of them. */
export async function startGateway(urls: Record<string, string>, port: number): Promise<Gateway> {
  const services = Object.entries(urls).map(async ([name, url]) => ({
    name,
    url,
    typeDefs: parse(await sdlAt(url)),
  }));
  const { supergraphSdl: supergraph, errors } = composeServices(await Promise.all(services));
  if (!supergraph) throw new Error(errors?.map(({ message }) => message).join("\n"));

  // It calls nothing but the subgraphs: it has no `reporting`, and its two pages, which load scripts, are off.
  const runtime = createGatewayRuntime({
    supergraph,
    transports: { http },
    graphiql: false,
    landingPage: false,
    logging: false,
    propagateHeaders: {
      fromClientToSubgraphs: ({ request }: { request: Request }) => ({
        authorization: request.headers.get("authorization"),
      }),
    },
  });
  const server = createServer(runtime.requestListener).listen(port, "127.0.0.1");
  await once(server, "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/graphql`,
    supergraph,
    async close() {
      await new Promise((resolve) => server.close(resolve));
      await runtime.dispose();
    },
  };
}

async function sdlAt(url: string): Promise<string> {
  const response = await fetch(url, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ query: "{ _service { sdl } }" }),
  });
  return ((await response.json()) as { data: { _service: { sdl: string } } }).data._service.sdl;
}
