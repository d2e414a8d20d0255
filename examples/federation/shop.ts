import { randomBytes } from "node:crypto";
import { SignJWT } from "jose";
import { createApp, jwtAuthenticator, type App } from "resolvent";
import { DataSource, type Logger } from "typeorm";
import { catalog } from "./catalog.js";
import { startGateway, type Gateway } from "./gateway.js";
import { orders } from "./orders.js";

/** Two subgraphs behind a gateway. */
export interface Shop extends Gateway {
  /** The URL of each subgraph. */
  readonly subgraphs: Record<string, string>;
  /** A token that both subgraphs accept. */
  tokenFor(id: string, roles?: string[]): Promise<string>;
}

/** Starts the subgraphs, each with a database in memory, and then the gateway on `port`. */
export async function startShop(port: number, logger?: Logger): Promise<Shop> {
  const secret = randomBytes(32).toString("hex");
  const apps: App[] = [];
  const subgraphs: Record<string, string> = {};
  for (const [name, { options, entities, seed }] of Object.entries({ catalog, orders })) {
    const dataSource = new DataSource({
      type: "better-sqlite3",
      database: ":memory:",
      entities,
      synchronize: true,
      logger,
    });
    const authenticate = jwtAuthenticator({ secret });
    const app = await createApp({
      ...options,
      federation: { tracing: true },
      dataSource,
      authenticate,
    });
    apps.push(app);
    await seed(dataSource.manager);
    subgraphs[name] = (await app.listen({ port: 0, host: "127.0.0.1" })).url;
  }
  const gateway = await startGateway(subgraphs, port);
  return {
    ...gateway,
    subgraphs,
    tokenFor: (id, roles = []) =>
      new SignJWT({ roles })
        .setProtectedHeader({ alg: "HS256" })
        .setSubject(id)
        .setExpirationTime("1d")
        .sign(Buffer.from(secret)),
    async close() {
      await gateway.close();
      await Promise.all(apps.map((app) => app.close()));
    },
  };
}
