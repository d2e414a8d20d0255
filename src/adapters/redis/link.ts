import type { Redis } from "ioredis";
import { ApiError } from "../../core/api-error.js";
import type { Logger } from "../../core/service.js";
import { loadPeer } from "../load-peer.js";

const COMMAND_MS = 2000;

/** One connection to Redis. While that is down, commands fail at once instead of piling up. */
export class Link {
  readonly client: Redis;
  logger: Logger | undefined;
  private readonly firstAttempt: Promise<unknown>;
  private isReported = false;

  constructor(url: string) {
    const { Redis } = loadPeer<typeof import("ioredis")>("ioredis", "resolvent/redis");
    const client = (this.client = new Redis(url, {
      lazyConnect: true,
      enableOfflineQueue: false,
      autoResendUnfulfilledCommands: false,
      autoResubscribe: false,
      maxRetriesPerRequest: 0,
      commandTimeout: COMMAND_MS,
      connectTimeout: COMMAND_MS,
      retryStrategy: (attempts) => Math.min(attempts * 100, 1000),
    }));
    client.on("error", (error: Error) => this.report(error));
    client.on("ready", () => {
      if (this.isReported) this.logger?.info({}, "Redis is back");
      this.isReported = false;
    });
    this.firstAttempt = client.connect().catch(() => undefined);
  }

  get isUp(): boolean {
    return this.client.status === "ready";
  }

  async run<T>(command: (client: Redis) => Promise<T>): Promise<T> {
    await this.firstAttempt;
    try {
      return await command(this.client);
    } catch (error) {
      this.report(error as Error);
      throw new ApiError("UNAVAILABLE", "A service that this needs is not available. Try again.");
    }
  }

  async close(): Promise<void> {
    if (this.isUp) await this.client.quit().catch(() => undefined);
    this.client.disconnect();
  }

  // Once for each outage, and without the error's own properties, which hold the command's values.
  private report({ message }: Error): void {
    if (!this.isReported) this.logger?.warn({ reason: message }, "Redis is failing");
    this.isReported = this.logger !== undefined;
  }
}
