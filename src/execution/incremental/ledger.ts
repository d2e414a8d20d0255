import type { GraphQLError } from "graphql";
import type { Run } from "../run.js";
import type { ResponseObject } from "../slots.js";
import type { Defer } from "./collect-uses.js";
import type { DeferredSelection } from "./deferring-plan.js";
import type { Awaited, Fields, PartWriter } from "./parts.js";
import type { Path, PostponedFields } from "./postponed.js";
import { Stream } from "./stream.js";

/** One `@defer` for one object. It is sent when all its tasks are done, and then its children open. */
interface Fragment extends Awaited {
  state: "waiting" | "open" | "closed";
  readonly children: Fragment[];
  readonly tasks: Task[];
  unfinished: number;
}

/** The deferred steps of one object. Tasks of the same selection run as one batch. */
export interface Task extends Fields {
  readonly deferred: DeferredSelection;
  readonly source: unknown;
  readonly fragments: Fragment[];
  state: "waiting" | "due" | "done" | "sent";
  data: ResponseObject | undefined;
  errors: readonly GraphQLError[] | undefined;
  failure: GraphQLError | undefined;
  /** The lists in its data. They open once it is sent. */
  streams: Stream[] | undefined;
}

/** Knows what the client waits for and what waits for what, and writes each piece when its turn comes. */
export class Ledger {
  /** How many fragments and streams the client waits for. */
  awaited = 0;
  /** The tasks that an open fragment needs, and the streams that have opened, until they are started. */
  readonly dueTasks: Task[] = [];
  readonly dueStreams: Stream[] = [];
  private readonly fragments = new Map<Defer, Map<Path, Fragment>>();

  constructor(
    private readonly writer: PartWriter,
    private readonly onStreamChange: (stream: Stream) => void,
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
        (task ? (task.streams ??= []) : streams).push(new Stream(work, this.onStreamChange));
      }
    }
    for (const fragment of outermost) this.open(fragment);
    for (const stream of streams) this.openStream(stream);
  }

  /** A task has its data, or its failure. */
  finish(task: Task): void {
    const { fragments, failure } = task;
    task.state = "done";
    for (const fragment of fragments) fragment.unfinished--;
    for (const fragment of fragments) {
      if (fragment.state !== "open") continue;
      if (failure) this.fail(fragment, failure);
      else if (fragment.unfinished === 0) this.send(fragment);
    }
    closeIfUnwanted(task);
  }

  endStream(stream: Stream, failure: GraphQLError | undefined): void {
    stream.close();
    this.complete(stream, failure);
  }

  private addFields({ deferral, frame }: PostponedFields, outermost: Fragment[]): void {
    const attached = frame.stillAttached();
    for (const defer of deferral.defers)
      if (!this.fragments.has(defer)) this.fragments.set(defer, new Map());
    attached.sources.forEach((source, index) => {
      const path = attached.slots?.path(attached.slotOf(index));
      for (const defer of deferral.defers) {
        const parent = defer.parent && this.fragmentAt(defer.parent, path);
        const fragment: Fragment = {
          kind: "fragment",
          path,
          label: defer.label,
          id: undefined,
          depth: 0,
          state: parent?.state === "closed" ? "closed" : "waiting",
          children: [],
          tasks: [],
          unfinished: 0,
        };
        this.fragments.get(defer)!.set(path, fragment);
        (parent?.children ?? outermost).push(fragment);
      }
      for (const deferred of deferral.selections) this.addTask(deferred, source, path);
    });
  }

  private addTask(deferred: DeferredSelection, source: unknown, path: Path): void {
    const task: Task = {
      deferred,
      source,
      path,
      fragments: deferred.owners.map((defer) => this.fragmentAt(defer, path)),
      state: "waiting",
      data: undefined,
      errors: undefined,
      failure: undefined,
      streams: undefined,
    };
    for (const fragment of task.fragments) {
      fragment.tasks.push(task);
      fragment.unfinished++;
      if (fragment.state === "open") this.makeDue(task);
    }
  }

  /** The fragment that a `@defer` has made for the object at `path`, or for one above it. */
  private fragmentAt(defer: Defer, path: Path): Fragment {
    const byPath = this.fragments.get(defer)!;
    let at = path;
    while (at && !byPath.has(at)) at = at.prev;
    return byPath.get(at)!;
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
    fragment.tasks.length = 0;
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
    abandon(fragment);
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

/** Whether any fragment may still send a task. */
export function isWanted({ fragments }: Task): boolean {
  return fragments.some(({ state }) => state !== "closed");
}

function abandon(fragment: Fragment): void {
  fragment.state = "closed";
  fragment.tasks.forEach(closeIfUnwanted);
  fragment.children.forEach(abandon);
}

function closeIfUnwanted(task: Task): void {
  if (task.state === "done" && !isWanted(task)) task.streams?.forEach((stream) => stream.close());
}
