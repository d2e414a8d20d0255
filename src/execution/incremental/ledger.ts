import type { GraphQLError } from "graphql";
import type { Run } from "../run.js";
import type { Defer } from "./collect-uses.js";
import { Fragment, Fragments, Task } from "./fragment.js";
import type { Awaited, PartWriter } from "./parts.js";
import type { PostponedFields, PostponedItems } from "./postponed.js";
import type { Stream } from "./stream.js";

/** Knows what the client waits for and what waits for what, and writes each piece when its turn comes. */
export class Ledger {
  /** How many fragments and streams the client waits for. */
  awaited = 0;
  /** The tasks that an open fragment needs, and the streams that have opened, until they are started. */
  readonly dueTasks: Task[] = [];
  readonly dueStreams: Stream[] = [];
  private readonly fragments = new Map<Defer, Fragments>();

  constructor(
    private readonly writer: PartWriter,
    private readonly streamOf: (source: PostponedItems) => Stream,
  ) {}

  /** Takes on what a run has postponed, but for what a null has cut off. `tasks` are those that it ran. */
  adopt(run: Run, tasks?: readonly Task[]): void {
    const outermost: Fragment[] = [];
    const streams: Stream[] = [];
    for (const work of run.postponed?.splice(0) ?? []) {
      if ("deferral" in work) this.addFields(work, outermost);
      else if (!work.slots.isAttached(work.index)) work.reader.close();
      else {
        const task = tasks?.[work.slots.origin(work.index)];
        (task ? (task.streams ??= []) : streams).push(this.streamOf(work));
      }
    }
    for (const fragment of outermost) this.open(fragment);
    for (const stream of streams) this.openStream(stream);
  }

  /** A task has its data, or its failure. */
  finish(task: Task): void {
    const { fragments, failure } = task;
    task.state = "done";
    task.drop = undefined;
    for (const fragment of fragments) fragment.unfinished--;
    for (const fragment of fragments) {
      if (fragment.state !== "open") continue;
      if (failure) this.fail(fragment, failure);
      else if (fragment.unfinished === 0) this.send(fragment);
    }
    task.closeIfUnwanted();
  }

  endStream(stream: Stream, failure: GraphQLError | undefined): void {
    stream.close();
    this.complete(stream, failure);
  }

  private addFields({ deferral, frame }: PostponedFields, outermost: Fragment[]): void {
    const attached = frame.stillAttached();
    attached.sources.forEach((source, index) => {
      const path = attached.slots?.path(attached.slotOf(index));
      for (const defer of deferral.defers) {
        const parent = defer.parent && this.fragmentsOf(defer.parent).at(path);
        const fragment = new Fragment(path, defer.label, parent);
        this.fragmentsOf(defer).all.push(fragment);
        if (!parent) outermost.push(fragment);
      }
      for (const deferred of deferral.selections) {
        const owners = deferred.owners.map((defer) => this.fragmentsOf(defer).at(path));
        const task = new Task(deferred, source, path, owners);
        if (owners.some(({ state }) => state === "open")) this.makeDue(task);
      }
    });
  }

  private fragmentsOf(defer: Defer): Fragments {
    let fragments = this.fragments.get(defer);
    if (!fragments) this.fragments.set(defer, (fragments = new Fragments()));
    return fragments;
  }

  private makeDue(task: Task): void {
    if (task.state !== "waiting") return;
    task.state = "due";
    this.dueTasks.push(task);
  }

  /** A fragment with nothing of its own to send is passed over. */
  private open(fragment: Fragment): void {
    const { tasks } = fragment;
    if (tasks.every(({ state }) => state === "sent")) return this.openChildren(fragment);
    fragment.state = "open";
    this.announce(fragment);
    const failure = tasks.find((task) => task.failure)?.failure;
    if (failure) this.fail(fragment, failure);
    else if (fragment.unfinished === 0) this.send(fragment);
    else for (const task of tasks) this.makeDue(task);
  }

  private openChildren(fragment: Fragment): void {
    fragment.state = "closed";
    for (const child of fragment.children) this.open(child);
  }

  private openStream(stream: Stream): void {
    this.announce(stream);
    this.dueStreams.push(stream);
  }

  private send(fragment: Fragment): void {
    for (const task of fragment.tasks) {
      if (task.state === "sent") continue;
      task.state = "sent";
      this.writer.fields(fragment, task);
      task.streams?.forEach((stream) => this.openStream(stream));
    }
    this.complete(fragment, undefined);
    this.openChildren(fragment);
  }

  private fail(fragment: Fragment, failure: GraphQLError): void {
    this.complete(fragment, failure);
    fragment.abandon();
  }

  private announce(awaited: Awaited): void {
    this.awaited++;
    this.writer.announce(awaited);
  }

  private complete(awaited: Awaited, failure: GraphQLError | undefined): void {
    this.awaited--;
    this.writer.complete(awaited, failure);
  }
}
