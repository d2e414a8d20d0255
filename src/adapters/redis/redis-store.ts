import type { ServiceHost } from "../../core/service.js";
import type { WindowCount, Store } from "../../core/store.js";
import type { Codec } from "./codec.js";
import { Link } from "./link.js";
import { readRedisOptions, type RedisOptions } from "./options.js";

// One script, so that no counter is ever left without an expiry.
const INCREMENT = `
  local count = redis.call("INCR", KEYS[1])
  if count == 1 then redis.call("PEXPIRE", KEYS[1], ARGV[1]) end
  return { count, redis.call("PTTL", KEYS[1]) }`;

/** A store that all the nodes of an app share. Every key expires. */
export class RedisStore implements Store {
  private readonly link: Link;
  private readonly prefix: string;
  private readonly codec: Codec;

  constructor(options: RedisOptions) {
    const { url, prefix, codec } = readRedisOptions("RedisStore", options);
    this.link = new Link(url);
    this.prefix = prefix;
    this.codec = codec;
  }

  async get(key: string): Promise<unknown> {
    const bytes = await this.link.run((redis) => redis.getBuffer(this.prefix + key));
    return bytes ? this.codec.decode(bytes) : undefined;
  }

  async set(key: string, value: unknown, seconds: number): Promise<void> {
    const bytes = this.codec.encode(value);
    await this.link.run((redis) =>
      redis.set(this.prefix + key, bytes, "PX", milliseconds(seconds)),
    );
  }

  async delete(key: string): Promise<void> {
    await this.link.run((redis) => redis.del(this.prefix + key));
  }

  async increment(key: string, seconds: number): Promise<WindowCount> {
    const reply = await this.link.run((redis) =>
      redis.eval(INCREMENT, 1, this.prefix + key, milliseconds(seconds)),
    );
    const [count, resetsInMs] = reply as [number, number];
    return { count, resetsInMs };
  }

  setup({ logger, classes }: ServiceHost): void {
    this.link.logger = logger;
    this.codec.learn(classes);
  }

  check(): Promise<unknown> {
    return this.link.run((redis) => redis.ping());
  }

  close(): Promise<void> {
    return this.link.close();
  }
}

function milliseconds(seconds: number): number {
  return Math.max(1, Math.ceil(seconds * 1000));
}
