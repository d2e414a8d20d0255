import type { ExecutionResult, GraphQLError } from "graphql";
import { ApiError } from "../core/api-error.js";
import { failedPart, type Format, type Part, type Result } from "../execution/incremental/parts.js";
import { DONE } from "../execution/map-events.js";
import type { Cancellation } from "./cancellation.js";
import type { ResultStream } from "./operation-request.js";

/** The parts of one response, on their way to a transport. It has sent a part when it asks for the next. */
export class PartQueue implements ResultStream {
  /** The errors of all parts so far, as the client sees them. */
  readonly errors: GraphQLError[] = [];
  /** The bytes of all parts so far. */
  bytes = 0;
  /** The bytes of those that have not been sent. */
  unsent = 0;
  private readonly waiting: Part[] = [];
  private readonly open = new Set<string>();
  /** Kept until the operation has ended, which may have more to say. */
  private last: Part | undefined;
  private isEnded = false;
  private onPart: (() => void) | undefined;
  private onSent: (() => void) | undefined;

  constructor(
    private readonly format: Format,
    private readonly cancellation: Cancellation,
  ) {
    cancellation.onCancel(() => this.onSent?.());
  }

  add(part: Part, errors: readonly GraphQLError[], bytes: number): void {
    for (const error of errors) this.errors.push(error);
    for (const { id } of part.pending ?? []) this.open.add(id!);
    for (const { id } of part.completed ?? []) this.open.delete(id!);
    this.bytes += bytes;
    this.unsent += bytes;
    if (part.hasNext) this.push(part);
    else this.last = part;
  }

  /** Resolves once every part has been sent, or the operation is cancelled. */
  sent(): Promise<void> | undefined {
    if (this.unsent === 0 || this.cancellation.reason) return undefined;
    return new Promise((resolve) => (this.onSent = resolve));
  }

  /** `errors` say why the operation was cut short. */
  end({ errors, extensions }: ExecutionResult): void {
    const { last, format, open } = this;
    this.isEnded = true;
    if (last && !errors?.length && !extensions) return this.push(last);
    if (last) this.push({ ...last, hasNext: true });
    if (errors?.length) this.push(failedPart(format, [...open], errors, !!extensions));
    // They go alone, because Apollo Client reads none from a part that has `incremental`.
    if (extensions) this.push({ extensions, hasNext: false });
  }

  async next(): Promise<IteratorResult<Result, void>> {
    if (this.waiting.length === 0 && !this.isEnded) {
      if (!this.last) this.unsent = 0;
      this.onSent?.();
      await new Promise<void>((resolve) => (this.onPart = resolve));
    }
    const value = this.waiting.shift();
    return value ? { done: false, value } : DONE;
  }

  return(): Promise<typeof DONE> {
    if (!this.isEnded) this.cancellation.cancel(new ApiError("CANCELLED", "The client has gone."));
    return Promise.resolve(DONE);
  }

  async throw(error: unknown): Promise<never> {
    await this.return();
    throw error;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  private push(part: Part): void {
    this.waiting.push(part);
    this.onPart?.();
  }
}
