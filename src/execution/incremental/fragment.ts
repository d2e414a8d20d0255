import type { GraphQLError } from "graphql";
import type { ResponseObject } from "../slots.js";
import type { DeferredSelection } from "./deferring-plan.js";
import type { Awaited, Fields } from "./parts.js";
import type { Path } from "./postponed.js";
import type { Stream } from "./stream.js";

/** One `@defer` for one object. It is sent when all its tasks are done, and then its children open. */
export class Fragment implements Awaited {
  readonly kind = "fragment";
  readonly children: Fragment[] = [];
  readonly tasks: Task[] = [];
  state: "waiting" | "open" | "closed";
  unfinished = 0;
  id: string | undefined = undefined;
  depth = 0;

  constructor(
    readonly path: Path,
    readonly label: string | undefined,
    parent: Fragment | undefined,
  ) {
    // A parent that is closed this early has failed.
    this.state = parent?.state === "closed" ? "closed" : "waiting";
    parent?.children.push(this);
  }

  /** It has failed, and takes those that are nested in it along. */
  abandon(): void {
    this.state = "closed";
    for (const task of this.tasks) task.closeIfUnwanted();
    for (const child of this.children) child.abandon();
  }
}

/** The deferred steps of one object. Tasks of the same selection run as one batch. */
export class Task implements Fields {
  state: "waiting" | "due" | "done" | "sent" = "waiting";
  data: ResponseObject | undefined = undefined;
  errors: readonly GraphQLError[] | undefined = undefined;
  /** Set if a null has reached the object itself. */
  failure: GraphQLError | undefined = undefined;
  /** The lists in its data. They open once it is sent. */
  streams: Stream[] | undefined = undefined;
  /** Gives it up while it runs. */
  drop: (() => void) | undefined = undefined;

  constructor(
    readonly deferred: DeferredSelection,
    readonly source: unknown,
    readonly path: Path,
    readonly fragments: readonly Fragment[],
  ) {
    for (const fragment of fragments) {
      fragment.tasks.push(this);
      fragment.unfinished++;
    }
  }

  /** Whether any fragment may still send it. */
  get isWanted(): boolean {
    return this.fragments.some(({ state }) => state !== "closed");
  }

  closeIfUnwanted(): void {
    if (this.state === "sent" || this.isWanted) return;
    this.drop?.();
    this.streams?.forEach((stream) => stream.close());
  }
}

/** The fragments that one `@defer` has made. Most are looked for only at once, so the index is made late. */
export class Fragments {
  readonly all: Fragment[] = [];
  private readonly byPath = new Map<Path, Fragment>();

  /** The one for the object at `path`, or for an object above it. */
  at(path: Path): Fragment {
    const { all, byPath } = this;
    const latest = all[all.length - 1]!;
    if (latest.path === path) return latest;
    for (const fragment of all.slice(byPath.size)) byPath.set(fragment.path, fragment);
    let above = path;
    while (above && !byPath.has(above)) above = above.prev;
    return byPath.get(above)!;
  }
}
