import { EventQueue } from "../core/event-queue.js";
import type { PubSub } from "../core/pub-sub.js";

/** Listens to topics from this moment on, whatever the pub/sub, through one bounded queue. */
export async function topicStream(
  pubSub: PubSub,
  topics: readonly string[],
  id: unknown,
  capacity: number,
): Promise<EventQueue> {
  const sources: AsyncIterator<unknown>[] = [];
  const detach = (): void => {
    for (const source of sources) Promise.resolve(source.return?.()).catch(() => undefined);
  };
  try {
    for (const topic of new Set(topics)) {
      sources.push(pubSub.subscribe(topic, id)[Symbol.asyncIterator]());
    }
    const queues = sources.filter((source) => source instanceof EventQueue);
    const stream =
      queues.length === 1 && sources.length === 1 ? queues[0]! : merge(sources, detach);
    for (const queue of [stream, ...queues]) queue.capacity = capacity;
    await Promise.all(queues.flatMap((queue) => queue.ready ?? []));
    return stream;
  } catch (error) {
    detach();
    throw error;
  }
}

// Reading at once also matters for one source: Yoga's pub/sub listens only from the first read.
function merge(sources: readonly AsyncIterator<unknown>[], detach: () => void): EventQueue {
  const queue = new EventQueue(detach);
  const pumps = sources.map(async (source) => {
    for (let next = await source.next(); !next.done; next = await source.next()) {
      queue.push(next.value);
    }
  });
  Promise.all(pumps).then(
    () => queue.end(),
    (error) => queue.fail(error),
  );
  return queue;
}
