export type { RedisOptions } from "./options.js";
export { RedisPubSub } from "./redis-pub-sub.js";
export { RedisStore } from "./redis-store.js";
