import { randomUUID } from "node:crypto";
import { OperationTypeNode, getNullableType, isListType } from "graphql";
import {
  ApiError,
  Visitor,
  type Context,
  type DirectiveCall,
  type DirectiveUse,
  type DirectiveVisitor,
  type Store,
  type VisitorHost,
} from "resolvent";
import { checkKey, identityFrom, identityOf, parentProperties, variantOf } from "./cache-key.js";
import { Overrides } from "./overrides.js";
import { setUpOwnStore } from "./own-store.js";
import { isRootField } from "./paths.js";

/** The arguments of `@cache`. */
export interface CacheArgs {
  /** In seconds. */
  ttl: number;
  /** `parent.x` stands in for the parent's id, `args.x` for all the arguments, and `vars.x` is added. */
  key?: readonly string[];
  /** One value for all callers, instead of one for each user. */
  shared?: boolean;
}

type Call = DirectiveCall<CacheArgs>;

/** A look-up or computation that others may wait for. */
interface Flight {
  readonly result: Promise<unknown>;
  readonly leader: Partial<Context> | undefined;
}

const MAX_FLIGHTS = 10_000;
const GENERATION_SECONDS = 86_400;
// Of an async iterable, which may have no end.
const MAX_ITEMS = 500_000;
// Generations too: one that is dropped only invalidates.
const AS_CACHE = { isCache: true };

/**
 * `@cache`: keeps a field's value for `ttl` seconds. Guards run on hits too. Each field and each parent
 * has a generation in the store that is part of its keys, so invalidating is deleting a generation.
 */
@Visitor(`
  "The value may be up to ttl seconds old."
  directive @cache(ttl: Int!, key: [String!], shared: Boolean = false) on FIELD_DEFINITION | OBJECT | INTERFACE
`)
export class Cache implements DirectiveVisitor<CacheArgs> {
  /** A mapped type leaves it behind. */
  readonly isGuard: boolean = false;
  private store: Store | undefined;
  private host: VisitorHost | undefined;
  private readonly fields = new Set<string>();
  // Nested caches would let an outer shared one hand out what an inner one kept for one user.
  private readonly overrides = new Overrides();
  private readonly flights = new Map<string, Flight>();
  private readonly generations = new Map<string, Promise<unknown>>();

  /** Without a `store` of its own, it uses the app's. */
  constructor(options: { store?: Store } = {}) {
    this.store = options.store;
  }

  /**
   * Forgets a field, such as `"Post.views"`, for all users and arguments: for every parent, or for the
   * one with this id or these `parent.x` values. In a transaction it does so again after the commit.
   */
  async invalidate(field: string, ...parentId: unknown[]): Promise<void> {
    if (!this.fields.has(field))
      throw new Error(`"${field}" is no field with @cache. Write it as "Type.field".`);
    if (parentId.some((it) => it === undefined))
      throw new Error(`The parent's id for "${field}" is undefined.`);
    const name = generationName(
      field,
      parentId.length > 0 ? identityFrom(parentId.map((it) => [it].flat())) : undefined,
    );
    const forget = async (): Promise<void> => {
      this.generations.delete(name);
      await this.store!.delete(name);
    };
    await forget();
    await this.host!.afterCommit(forget);
  }

  setup(host: VisitorHost): void {
    this.host = host;
    this.store ??= host.store;
    setUpOwnStore(this.store, host);
  }

  check(use: DirectiveUse<CacheArgs>): void {
    const { args, field, parentType } = use;
    const { schema } = this.host!;
    if (args.ttl < 1) throw new Error("ttl must be at least 1 second.");
    if (parentType === schema.getMutationType() || parentType === schema.getSubscriptionType()) {
      throw new Error("a mutation or subscription cannot be cached.");
    }
    checkKey(use);
    this.overrides.record(use);
    this.fields.add(`${parentType.name}.${field!.name}`);
  }

  needs({ key }: CacheArgs): string[] {
    return parentProperties(key);
  }

  async around(call: Call, next: () => unknown): Promise<unknown> {
    const { info, directive } = call;
    if (this.overrides.covers(call)) return next();
    // A payload must show its own write, and what it reads may yet be rolled back.
    if (info.operation.operation === OperationTypeNode.MUTATION) return next();
    const field = `${info.parentType.name}.${info.fieldName}`;
    const parent = isRootField(info)
      ? undefined
      : identityOf(field, call.parent, directive.args.key, call.context);
    const variant = variantOf(call);
    const names = [
      generationName(field, undefined),
      ...(parent ? [generationName(field, parent)] : []),
    ];
    const generations = await Promise.all(names.map((name) => this.generation(name))).catch(
      () => undefined,
    );
    // A store that fails costs speed, and nothing else.
    if (!generations) return next();
    const value = await this.share(
      `cache:${field}:${generations.join(":")}:${directive.args.ttl}:${variant}`,
      call,
      next,
    );
    return Array.isArray(value) ? [...(value as unknown[])] : value;
  }

  private async share(key: string, call: Call, next: () => unknown): Promise<unknown> {
    const flight = this.flights.get(key);
    if (flight && !flight.leader?.signal?.aborted) {
      call.leaveBatch();
      return follow(flight).catch((error: unknown) => {
        const leaderEnded = error instanceof ApiError && error.extensions.code === "CANCELLED";
        if (!leaderEnded) throw error;
        return this.fetch(key, call, next);
      });
    }
    const own = { result: this.fetch(key, call, next), leader: call.context };
    if (flight || this.flights.size < MAX_FLIGHTS) this.flights.set(key, own);
    return own.result.finally(() => this.flights.get(key) === own && this.flights.delete(key));
  }

  private async fetch(key: string, call: Call, next: () => unknown): Promise<unknown> {
    const store = this.store!;
    const hit = (await quietly(() => store.get(key))) as [unknown] | undefined;
    if (hit) return hit[0];
    const value = await settled(await gathered(await next(), call));
    if (!holdsError(value))
      await quietly(() => store.set(key, [value], call.directive.args.ttl, AS_CACHE));
    return value;
  }

  private generation(name: string): Promise<unknown> {
    let pending = this.generations.get(name);
    if (pending) return pending;
    const read = async (): Promise<unknown> => {
      const known = await this.store!.get(name);
      if (known != null) return known;
      const created = randomUUID();
      await this.store!.set(name, created, GENERATION_SECONDS, AS_CACHE);
      return created;
    };
    pending = read().finally(
      () => this.generations.get(name) === pending && this.generations.delete(name),
    );
    this.generations.set(name, pending);
    return pending;
  }
}

function generationName(field: string, parent: string | undefined): string {
  return `cache-generation:${field}:${parent ?? ""}`;
}

/** Waits for a flight, but no longer than its leader's operation lasts. */
function follow({ result, leader }: Flight): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => reject(new ApiError("CANCELLED", "The operation has ended."));
    leader?.signal?.addEventListener("abort", giveUp);
    void result
      .then(resolve, reject)
      .finally(() => leader?.signal?.removeEventListener("abort", giveUp));
  });
}

async function quietly(work: () => unknown): Promise<unknown> {
  try {
    return await work();
  } catch {
    return undefined;
  }
}

/** The items of an async iterable, which could be read only once. */
async function gathered(value: unknown, { info, context }: Call): Promise<unknown> {
  const isAsync = typeof value === "object" && value !== null && Symbol.asyncIterator in value;
  if (!isAsync || !isListType(getNullableType(info.returnType))) return value;
  const items: unknown[] = [];
  for await (const item of value as AsyncIterable<unknown>) {
    context?.signal?.throwIfAborted();
    if (items.push(item) > MAX_ITEMS)
      throw new Error(
        `@cache cannot keep the more than ${MAX_ITEMS} items of "${info.fieldName}".`,
      );
  }
  return items;
}

/** A list in a form that can be read twice: no iterator, and no promise that is still open. */
async function settled(value: unknown): Promise<unknown> {
  const isIterator =
    typeof value === "object" && value !== null && Symbol.iterator in value && "next" in value;
  if (!Array.isArray(value) && !isIterator) return value;
  const asError = (thrown: unknown): Error =>
    thrown instanceof Error ? thrown : new Error("A list item was rejected.", { cause: thrown });
  return Promise.all(
    Array.from(value as Iterable<unknown>, (item) => Promise.resolve(item).then(settled, asError)),
  );
}

function holdsError(value: unknown): boolean {
  return value instanceof Error || (Array.isArray(value) && value.some(holdsError));
}
