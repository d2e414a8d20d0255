import type { GraphQLResolveInfo } from "graphql";
import type { Context } from "../core/context.js";
import type { DirectiveCall, DirectiveVisitor } from "./contract.js";
import type { Resolution } from "./resolution.js";

/** A directive where it is written, with the visitor that runs it. */
export interface Applied {
  readonly visitor: DirectiveVisitor;
  /** Its name and arguments. A directive in a query takes them from the request's variables. */
  directiveFor(resolution: Resolution): DirectiveCall["directive"];
}

/** A directive on an argument, an input field or an input object. */
export interface AppliedToInput extends Applied {
  /** As it is written, so that two that say the same are equal. */
  readonly text: string;
}

/** The `call` that hooks receive. */
export class Call implements DirectiveCall {
  readonly directive: DirectiveCall["directive"];
  readonly #resolution: Resolution;
  readonly #stateOwner: Call | undefined;
  #state: Record<string, unknown> | undefined;

  constructor(
    applied: Applied,
    resolution: Resolution,
    readonly inputPath: readonly (string | number)[] | undefined = undefined,
    stateOwner?: Call,
  ) {
    this.directive = applied.directiveFor(resolution);
    this.#resolution = resolution;
    this.#stateOwner = stateOwner;
  }

  get parent(): unknown {
    return this.#resolution.parent;
  }

  get args(): Record<string, unknown> {
    return this.#resolution.args;
  }

  get context(): Context {
    return this.#resolution.context as Context;
  }

  get info(): GraphQLResolveInfo {
    return this.#resolution.info;
  }

  get state(): Record<string, unknown> {
    return this.#stateOwner?.state ?? (this.#state ??= {});
  }

  leaveBatch(): void {
    this.#resolution.leaveBatch?.();
  }
}
