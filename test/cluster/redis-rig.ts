import { execFile } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { ownRedis } from "./own-servers.js";

/** These tests start servers of their own, and run where the suite has been given a Redis. */
export const describeWithRedis = (title, body) =>
  (process.env.TEST_REDIS_URL ? describe : describe.skip)(
    `${title} (needs TEST_REDIS_URL, redis-server and redis-cli)`,
    () => {
      body();
    },
  );

/** Within a `describe`: gives the ways to start servers and proxies, which end after each test. */
export function useRedisRig() {
  const cleanups = [];
  afterEach(async () => {
    for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
  });
  const rig = {
    after: (cleanup) => cleanups.push(cleanup),
    folder() {
      const folder = mkdtempSync(join(tmpdir(), "redis-"));
      cleanups.push(() => rmSync(folder, { recursive: true }));
      return folder;
    },
    /** Starts a server, and gives it a way to `call` a command. */
    async start(server) {
      await server.start();
      cleanups.push(server.stop);
      const call = async (...words) => {
        const args = ["-h", "127.0.0.1", "-p", server.port, ...words].map(String);
        return (await promisify(execFile)("redis-cli", args)).stdout.trim();
      };
      return { ...server, call };
    },
    redis: async (...args) =>
      rig.start(await ownRedis("--dir", rig.folder(), "--repl-diskless-sync-delay", "0", ...args)),
    /** Stands for a name that leads to `target`. `silence` drops all that open connections carry. */
    async proxy(target) {
      const sockets = new Set();
      const server = createServer({ allowHalfOpen: true }, (near) => {
        sockets.add(near.on("error", () => undefined));
        if (!proxy.target) return;
        const far = connect(proxy.target.port, "127.0.0.1");
        sockets.add(far.on("error", () => near.destroy()));
        near.pipe(far).pipe(near);
      });
      await once(server.listen(0, "127.0.0.1"), "listening");
      cleanups.push(() => (server.close(), sockets.forEach((it) => it.destroy())));
      const proxy = {
        target,
        url: `redis://127.0.0.1:${server.address().port}`,
        silence: () => sockets.forEach((it) => it.unpipe()),
      };
      return proxy;
    },
  };
  return rig;
}
