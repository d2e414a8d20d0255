import { EventQueue } from "./event-queue.js";
import type { PubSub } from "./pub-sub.js";

/** Publish and subscribe within one process. A subscriber listens from the moment it subscribes. */
export class MemoryPubSub implements PubSub {
  private readonly channels = new Map<string, Set<EventQueue>>();

  publish(topic: string, ...idAndPayload: unknown[]): void {
    const channel = channelOf(topic, idAndPayload.length > 1 ? idAndPayload[0] : undefined);
    const payload = idAndPayload.at(-1);
    for (const queue of this.channels.get(channel) ?? []) queue.push(payload);
  }

  subscribe(topic: string, id?: unknown): AsyncIterableIterator<unknown> {
    const channel = channelOf(topic, id);
    const queues = this.channels.get(channel) ?? new Set();
    const queue = new EventQueue(() => {
      queues.delete(queue);
      if (queues.size === 0) this.channels.delete(channel);
    });
    this.channels.set(channel, queues.add(queue));
    return queue;
  }

  /** How many subscribers are listening, to one topic or to any. */
  listenerCount(topic?: string, id?: unknown): number {
    if (topic !== undefined) return this.channels.get(channelOf(topic, id))?.size ?? 0;
    return [...this.channels.values()].reduce((sum, queues) => sum + queues.size, 0);
  }
}

/** One name for a topic and an id. The number 7 and the string "7" are the same id. */
export function channelOf(topic: string, id: unknown): string {
  return JSON.stringify(id === undefined ? [topic] : [topic, String(id as string)]);
}
