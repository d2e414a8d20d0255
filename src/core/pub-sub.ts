import type { Service } from "./service.js";

/** Carries events from publishers to subscriptions. GraphQL Yoga's `createPubSub()` fits it too. */
export interface PubSub extends Service {
  /** Publishes `(topic, payload)`, or `(topic, id, payload)` for subscriptions with a `topicId`. */
  publish(topic: string, ...idAndPayload: unknown[]): unknown;
  subscribe(topic: string, id?: unknown): AsyncIterable<unknown>;
}
