import type { Class } from "../../core/classes.js";
import { checkOptionNames } from "../../core/problems.js";
import { Codec } from "./codec.js";

/** The options of `RedisStore` and `RedisPubSub`. */
export interface RedisOptions {
  /** A redis:// or rediss:// URL. */
  url: string | undefined;
  /** Begins every key and channel, to keep apps apart. The default is "resolvent:". */
  prefix?: string | undefined;
  /** Classes, beside the app's object types and entities, whose instances should stay instances. */
  classes?: readonly Class[] | undefined;
}

/** Checks the options, and gives what follows from them. */
export function readRedisOptions(
  owner: string,
  options: RedisOptions,
): { url: string; prefix: string; codec: Codec } {
  const { url, prefix = "resolvent:", classes = [] } = options ?? {};
  if (typeof url !== "string" || !/^rediss?:\/\//.test(url) || !URL.canParse(url)) {
    throw new Error(`${owner} needs { url }, with a redis:// or rediss:// URL.`);
  }
  checkOptionNames(owner, options, ["url", "prefix", "classes"]);
  const codec = new Codec();
  codec.learn(classes.map((target) => [`class ${target.name}`, target]));
  return { url, prefix, codec };
}
