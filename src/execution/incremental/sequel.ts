import { responsePathAsArray, type GraphQLError } from "graphql";
import type { Step } from "../plan.js";
import type { Run } from "../run.js";
import type { Shape } from "../shape.js";
import { Frame } from "../slots.js";
import { locate } from "../to-error.js";
import { complete, runSelection } from "../walk.js";
import type { Task } from "./fragment.js";
import { Ledger } from "./ledger.js";
import { nextTurn } from "./list-reader.js";
import { Boundary, PartRun } from "./part-run.js";
import { writerFor, type Part, type PartWriter } from "./parts.js";
import type { PostponedItems } from "./postponed.js";
import { Stream } from "./stream.js";

/** Items of one stream that are completed together. */
interface Chunk {
  readonly stream: Stream;
  readonly items: readonly unknown[];
}

/** Does what a run has postponed, a batch for each step, and only while a part is being waited for. */
export class Sequel {
  /** What the first part has beside its result. Without `hasNext`, that result is whole. */
  readonly opening: Part;
  private readonly writer: PartWriter;
  private readonly ledger: Ledger;
  /** The streams that may have something new. */
  private readonly stirred = new Set<Stream>();
  private isAwaited = false;
  private hasNews = false;
  private onNews: (() => void) | undefined;

  /** `root` has ended, and has its result. `onError` hears of each later error at once, as it may never be sent. */
  constructor(
    private readonly root: Run,
    private readonly onError: (error: GraphQLError) => void = () => undefined,
  ) {
    this.writer = writerFor(root.options.format!);
    this.ledger = new Ledger(this.writer, (source) => this.streamOf(source));
    root.onStop(() => this.notify());
    if (!root.stopped) this.ledger.adopt(root);
    this.opening = this.takePart();
  }

  /** The next part, with all that is ready by then. Undefined if the run is cancelled first. */
  async next(): Promise<Part | undefined> {
    const { root, writer, ledger } = this;
    // The last part leaves the process before any resolver can hold that up.
    await nextTurn();
    this.isAwaited = true;
    while (!root.stopped && writer.isEmpty && ledger.awaited > 0) {
      this.startDue();
      if (!this.hasNews && this.stirred.size === 0)
        await new Promise<void>((resolve) => (this.onNews = resolve));
      this.hasNews = false;
      await nextTurn();
      if (this.startItems()) await nextTurn();
    }
    this.isAwaited = false;
    return root.stopped ? undefined : this.takePart();
  }

  private streamOf(source: PostponedItems): Stream {
    const stream = new Stream(source, (it) => this.stir(it));
    source.reader.onFailure = (failure) =>
      this.onError(locate(failure, source.step.nodes, responsePathAsArray(stream.path)));
    return stream;
  }

  private takePart(): Part {
    const part = this.writer.take(this.ledger.awaited > 0);
    // Work for fragments that have failed may still be under way.
    if (!part.hasNext) this.root.stop();
    return part;
  }

  private startDue(): void {
    const { dueTasks, dueStreams } = this.ledger;
    const wanted = dueTasks.splice(0).filter((task) => task.isWanted);
    const batches = groupBy(wanted, (task) => task.deferred);
    for (const tasks of batches.values()) this.runTasks(tasks);
    for (const stream of dueStreams.splice(0)) this.stirred.add(stream);
    for (const stream of this.stirred) if (!stream.isBusy) stream.read(() => this.isAwaited);
  }

  private runTasks(tasks: readonly Task[]): void {
    const { selection } = tasks[0]!.deferred;
    const boundary = new Boundary(
      selection.steps[0]!,
      tasks.map(({ path }) => path),
    );
    const run: PartRun = new PartRun(this.root, boundary, {
      onError: this.onError,
      // A failure waits for nothing else in its batch.
      onNull: (index) => {
        tasks[index]!.failure = run.causeAt(index);
        this.ledger.finish(tasks[index]!);
        this.notify();
      },
    });
    tasks.forEach((task, index) => (task.drop = () => run.drop(index)));
    const sources = tasks.map(({ source }) => source);
    const objects = tasks.map((task) => (task.data = selection.createObject()));
    run.start(
      () => runSelection(run, selection, new Frame(sources, objects, boundary, undefined)),
      () => {
        this.ledger.adopt(run, tasks);
        const standing = tasks.filter((_, index) => boundary.isAttached(index));
        tasks.forEach((task, index) => {
          if (boundary.isAttached(index)) task.errors = run.errorsAt(index);
        });
        // Apollo Client starts a stream at the length of the part's first list under the same key,
        // so the lists that ended before their `initialCount` must come last.
        standing.sort((a, b) => (b.streams?.length ?? 0) - (a.streams?.length ?? 0));
        for (const task of standing) this.ledger.finish(task);
        this.notify();
      },
    );
  }

  /** Whether any stream had items ready. */
  private startItems(): boolean {
    const chunks: Chunk[] = [];
    for (const stream of this.stirred) {
      this.stirred.delete(stream);
      if (stream.isBusy || stream.isClosed || this.root.stopped) continue;
      stream.read(() => this.isAwaited);
      const items = stream.take();
      if ((stream.isBusy = items.length > 0)) chunks.push({ stream, items });
      else if (stream.isExhausted) this.endStream(stream);
    }
    for (const [step, batch] of groupBy(chunks, ({ stream }) => stream.source.step))
      this.runItems(step, batch);
    return chunks.length > 0;
  }

  private runItems(step: Step, chunks: readonly Chunk[]): void {
    const { item: shape } = step.shape as Extract<Shape, { kind: "list" }>;
    const paths = chunks.flatMap(({ stream: { path, position }, items }) =>
      items.map((_, at) => ({ prev: path, key: position + at, typename: undefined })),
    );
    const boundary = new Boundary(step, paths);
    const run: PartRun = new PartRun(this.root, boundary, {
      onError: this.onError,
      // The items after one that ends its stream are never sent.
      onNull: (index) => {
        if (shape.nullable) return;
        const list = paths[index]!.prev;
        for (let at = index + 1; paths[at]?.prev === list && boundary.isAttached(at); at++)
          run.drop(at);
      },
    });
    const values = chunks.flatMap(({ items }) => items);
    run.meter?.onItems(values.length);
    run.start(
      () => complete(run, shape, boundary, values),
      () => {
        let end = 0;
        for (const { stream, items } of chunks)
          this.sendItems(stream, run, boundary, shape, end, (end += items.length));
        this.ledger.adopt(run);
        this.notify();
      },
    );
  }

  /** A null where the list allows none ends the stream, because the list itself has been sent. */
  private sendItems(
    stream: Stream,
    run: PartRun,
    boundary: Boundary,
    { nullable }: Shape,
    start: number,
    end: number,
  ): void {
    const errors: GraphQLError[] = [];
    let at = start;
    for (; at < end && (nullable || boundary.isAttached(at)); at++)
      for (const error of run.errorsAt(at) ?? []) errors.push(error);
    if (at > start) {
      const items = boundary.values.slice(start, at);
      this.writer.items(stream, stream.position, items, errors.length > 0 ? errors : undefined);
    }
    stream.position += at - start;
    stream.isBusy = false;
    if (at < end) this.ledger.endStream(stream, run.causeAt(at));
    else if (stream.isExhausted) this.endStream(stream);
    else this.stir(stream);
  }

  private endStream(stream: Stream): void {
    const { reader, slots, index } = stream.source;
    const { root } = this;
    const failure =
      reader.failure && (root.count(slots, index, reader.failure) ?? root.meter!.summary(1));
    this.ledger.endStream(stream, failure);
  }

  private stir(stream: Stream): void {
    if (stream.isClosed) return;
    this.stirred.add(stream);
    this.notify();
  }

  private notify(): void {
    this.hasNews = true;
    this.onNews?.();
  }
}

function groupBy<T, Key>(items: readonly T[], keyOf: (item: T) => Key): Map<Key, T[]> {
  const groups = new Map<Key, T[]>();
  for (const item of items) {
    const group = groups.get(keyOf(item));
    if (group) group.push(item);
    else groups.set(keyOf(item), [item]);
  }
  return groups;
}
