import type { GraphQLResolveInfo } from "graphql";
import type { ResolverData } from "type-graphql";
import { ApiError } from "../core/api-error.js";
import type { Arguments, FieldSite } from "../execution/strategy.js";
import type { Delegation } from "./delegation.js";

/** One field on one parent, on its way through guards and hooks. It builds only what is read. */
export class Resolution {
  /** The visitors' calls, which live from `before` to `after`. */
  calls: unknown[] | undefined = undefined;
  /** Set while a batch is waiting for this parent. */
  leaveBatch: (() => void) | undefined = undefined;
  private ownArgs: Arguments | undefined = undefined;
  private ownInfo: GraphQLResolveInfo | undefined = undefined;
  private ownData: ResolverData | undefined = undefined;

  constructor(
    public parent: unknown,
    public site: FieldSite & { readonly delegation?: Delegation | undefined },
    readonly index: number,
  ) {}

  get context(): unknown {
    return this.site.context;
  }

  /** Arguments that may be changed. */
  get args(): Arguments {
    return (this.ownArgs ??= this.site.ownArgs());
  }

  set args(args: Arguments) {
    this.ownArgs = args;
    if (this.ownData) this.ownData.args = args;
  }

  /** The current arguments, for reading only. */
  get currentArgs(): Readonly<Arguments> {
    return this.ownArgs ?? this.site.args;
  }

  get info(): GraphQLResolveInfo {
    return (this.ownInfo ??= this.site.info(this.index));
  }

  /** The plain object that TypeGraphQL's middlewares, auth checkers and containers take. */
  get data(): ResolverData {
    const { parent: root, context } = this;
    return (this.ownData ??= {
      root,
      args: this.args,
      context: context as object,
      info: this.info,
    });
  }

  /** Takes over whatever a middleware replaced in `data`. */
  adoptData(): void {
    const { data } = this;
    this.parent = data.root;
    if (data.context !== this.context)
      this.site = Object.create(this.site, { context: { value: data.context } }) as FieldSite;
    this.ownArgs = data.args;
  }

  /** Keeps a resolver from starting after its operation was cancelled while a hook was waiting. */
  assertRunning(): void {
    if (this.site.stopped) throw new ApiError("CANCELLED", "The operation has ended.");
  }
}
