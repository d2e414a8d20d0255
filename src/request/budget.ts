import { OperationTypeNode, type ExecutionResult, type GraphQLError } from "graphql";
import type { Allowance } from "../core/allowance.js";
import { ApiError } from "../core/api-error.js";
import type { Deferral } from "../execution/incremental/deferring-plan.js";
import type { Part } from "../execution/incremental/parts.js";
import type { Operation } from "../execution/operation.js";
import type { SelectionPlan } from "../execution/plan.js";
import type { Arguments } from "../execution/strategy.js";
import { INTROSPECTION_TOKENS, onlyIntrospects } from "./document-shape.js";
import { heapInUse } from "../core/heap.js";
import { valuesIn } from "./inputs.js";
import type { Job, Spent } from "./job.js";
import { jsonSize, resultSize } from "./json-size.js";
import { overLimit, type AllLimits } from "./limits.js";
import type { Supervisor } from "./supervisor.js";

// Far more objects than the introspection of any schema has.
const INTROSPECTION_OBJECTS = 500_000;
// An object with hundreds of aliases weighs as much as many ordinary ones.
const KEYS_PER_OBJECT = 25;
// What one call of a resolver may have of each, without it being counted.
const FREE_VALUES = 200;
const FREE_CONDITIONS = 10;
// A response has at most so many bytes for each character that is counted: a number, as a list's item.
const BYTES_PER_CHARACTER = 13;

// In bytes of memory. An object with many keys becomes a hash table.
const WEIGHT = { object: 100, key: 16, hashedKey: 64, item: 16, pending: 700, fragment: 600 };
const HASHED_FROM = 64;
const WEIGH_EVERY = 256 * 2 ** 10;
const KEPT_STATEMENTS = 3;
const LOOK_MS = 2;
// About what the young generation holds before it is collected.
const GARBAGE_BYTES = 16 * 2 ** 20;

/** What one operation has made and read so far. It cancels the operation at the first limit. */
export class Budget implements Spent, Allowance {
  readonly maxErrors: number;
  /** The memory that it has taken, in bytes. */
  weight = 0;
  /** The response has at least so many bytes. */
  characters = 0;
  private readonly room: number;
  private nextWeighing = WEIGH_EVERY;
  private nextLook: number;
  private watched: { readonly step: object; used: number } | undefined;
  /** All that had been weighed when each of the last statements began. */
  private marks: number[] | undefined;
  private forgotten = 0;
  private objects = 0;
  private rootFields = 0;
  private fields = 0;
  private rows = 0;
  private values = 0;
  private sentValues: number | undefined;
  private conditions = 0;
  private readObjects = 0;
  private readCharacters = 0;
  /** The selections whose fields are counted. Only streamed items bring one a second time. */
  private readonly counted: Set<SelectionPlan> | undefined;
  private filtered: Set<object> | undefined;

  constructor(
    private readonly limits: AllLimits,
    private readonly supervisor: Supervisor,
    private readonly job: Job,
    private readonly operation: Operation,
  ) {
    this.maxErrors = limits.errors;
    this.counted = operation.asksForParts ? new Set() : undefined;
    this.nextLook = job.startedAt + LOOK_MS;
    this.room = limits.responseBytes - (job.request.bytesBefore ?? 0);
  }

  get maxRows(): number {
    return this.limits.objects;
  }

  onRoot({ steps, characters }: SelectionPlan): void {
    this.fields = this.rootFields = steps.length;
    this.onText(characters);
  }

  onObjects(count: number, selection: SelectionPlan): void {
    const { steps, characters } = selection;
    const { length } = steps;
    if (!this.counted?.has(selection)) this.fields += length;
    this.counted?.add(selection);
    this.marks = undefined;
    this.countObjects(count * Math.ceil(length / KEYS_PER_OBJECT));
    // Fragments must not make more fields than a document could spell out: each may be a statement.
    if (this.fields > Math.max(this.limits.tokens, INTROSPECTION_TOKENS))
      this.exceed("The document, with its fragments spread,", "tokens");
    this.onText(count * characters);
    this.weigh(
      count * (WEIGHT.object + length * (length > HASHED_FROM ? WEIGHT.hashedKey : WEIGHT.key)),
    );
    if (this.objects > 1) this.supervisor.checkClock(this.job);
  }

  onDeferral(count: number, { defers, selections }: Deferral): void {
    for (const { selection } of selections) this.onObjects(count, selection);
    // A fragment takes memory even with no fields of its own, and so does each that shares some.
    const waits = selections.reduce((sum, { owners }) => sum + owners.length, 0);
    this.countObjects(count * Math.max(0, Math.max(defers.length, waits) - selections.length));
    this.weigh(count * (defers.length + waits) * WEIGHT.fragment);
  }

  onRead(item: unknown): void {
    const isObject = typeof item === "object" && item !== null;
    const characters = typeof item === "string" ? item.length + 2 : 2;
    if (isObject && ++this.readObjects > this.limits.objects)
      this.exceed("The response", "objects");
    if ((this.readCharacters += characters) > this.room)
      this.exceed("The response", "responseBytes");
    this.weigh(isObject ? WEIGHT.object : characters);
  }

  onItems(count: number): void {
    this.onText(2 * count);
    this.weigh(count * WEIGHT.item);
  }

  onText(characters: number): void {
    if ((this.characters += characters) > this.room) this.exceed("The response", "responseBytes");
    this.weigh(characters);
  }

  onStructure(value: object): void {
    this.onText(jsonSize(value, this.room - this.characters) - 1);
  }

  onArguments(args: Readonly<Arguments>, calls: number): void {
    const { argumentValues } = this.limits;
    let values = -FREE_VALUES;
    for (const name in args) values += valuesIn(args[name]);
    if (values <= 0 || (this.values += values * calls) <= argumentValues) return;
    // What the body's own limit has let in may always be used once.
    this.sentValues ??= valuesIn(this.job.request.params.variables);
    if (this.values > argumentValues + this.sentValues)
      this.exceed("What the resolvers are given", "argumentValues");
  }

  onPending(count: number): void {
    this.weigh(count * WEIGHT.pending);
  }

  /** Nothing else runs during a step's calls, so what the heap gains meanwhile is this operation's. */
  onProgress(step: object): void {
    const now = performance.now();
    if (now < this.nextLook) return;
    this.nextLook = now + LOOK_MS;
    this.supervisor.checkClock(this.job);
    const used = heapInUse();
    if (this.watched?.step !== step) this.watched = { step, used: used + GARBAGE_BYTES };
    // A collection may have freed what earlier requests left, and growth counts from there.
    this.watched.used = Math.min(this.watched.used, used + GARBAGE_BYTES);
    if (used <= this.watched.used) return;
    this.weigh(used - this.watched.used);
    this.watched.used = used;
  }

  onErrorLeftOut(): void {
    this.countObjects(1);
  }

  summary(leftOut: number): GraphQLError {
    const subject = leftOut === 1 ? "1 more error is" : `${leftOut} more errors are`;
    const message = `${subject} left out, over the errors limit of ${this.maxErrors}.`;
    return new ApiError("LIMIT_EXCEEDED", message, { limit: "errors", count: leftOut });
  }

  spendRows(count: number): void {
    if ((this.rows += count) > this.limits.objects) throw this.exceed("The response", "objects");
  }

  spendConditions(count: number, place: object | undefined): void {
    const isFirst = place !== undefined && !(this.filtered ??= new Set()).has(place);
    if (isFirst) this.filtered!.add(place);
    this.conditions += isFirst ? count : Math.max(0, count - FREE_CONDITIONS);
    if (this.conditions > this.limits.conditions)
      throw this.exceed("What the operation filters by", "conditions");
  }

  /** A resolver that reads in a loop, while the response gains nothing, is taken to keep only its last results. */
  onStatement(): void {
    const marks = (this.marks ??= []);
    if (marks.push(this.weight + this.forgotten) <= KEPT_STATEMENTS + 1) return;
    const oldest = marks.shift()!;
    const bytes = marks[0]! - oldest;
    this.forgotten += bytes;
    this.weight -= bytes;
    this.nextWeighing -= bytes;
  }

  weigh(bytes: number): void {
    if ((this.weight += bytes) < this.nextWeighing) return;
    this.nextWeighing = this.weight + WEIGH_EVERY;
    const { share, cancellation, isFinished } = this.job;
    const reason = isFinished || cancellation.reason ? undefined : share.grow(this.weight);
    if (reason) this.stop(reason);
  }

  surelyFits({ errors, extensions }: ExecutionResult): boolean {
    return !errors && !extensions && (this.characters + 1) * BYTES_PER_CHARACTER <= this.room;
  }

  measurePart(part: Part, before: number): number {
    const bytes = resultSize(part, this.room - before);
    if (before + bytes > this.room) this.exceed("The response", "responseBytes");
    else this.supervisor.checkClock(this.job);
    return bytes;
  }

  private countObjects(count: number): void {
    if ((this.objects += count) <= this.limits.objects) return;
    if (this.objects > INTROSPECTION_OBJECTS || !onlyIntrospects(this.operation.definition))
      this.exceed("The response", "objects");
  }

  private exceed(subject: string, limit: Exclude<keyof AllLimits, "cost">): Error {
    const { cancellation } = this.job;
    if (!cancellation.reason) this.stop(overLimit(subject, limit, this.limits[limit]));
    return cancellation.reason!;
  }

  /** A null may take the results of a mutation's earlier fields with it, and sending it again would repeat them. */
  private stop(reason: ApiError): void {
    const { cancellation, type } = this.job;
    if (type !== OperationTypeNode.MUTATION) return cancellation.cancel(reason);
    const { code, limit } = reason.extensions;
    const warning =
      this.rootFields > 1 ? " Earlier fields of the mutation may have been stored." : "";
    cancellation.cancel(
      new ApiError(code as string, reason.message.replace(" Try again.", "") + warning, { limit }),
    );
  }
}
