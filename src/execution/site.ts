import type { GraphQLResolveInfo } from "graphql";
import { coerceArguments } from "./coerce.js";
import type { Run } from "./run.js";
import type { FieldSlots } from "./slots.js";
import type { Arguments, FieldSite } from "./strategy.js";

const NO_ARGS: Readonly<Arguments> = Object.freeze({});

/** One step in one run. Constructing it coerces the arguments, and so may throw. */
export class Site implements FieldSite {
  readonly args: Readonly<Arguments>;
  private readonly flat: boolean;
  private ownContext: unknown = undefined;

  constructor(
    private readonly run: Run,
    private readonly slots: FieldSlots,
  ) {
    const { step } = slots;
    const known = step.field.args.length === 0 ? NO_ARGS : step.constantArgs;
    this.args = known ?? this.coerce();
    this.flat = known !== undefined || isFlat(this.args);
    if (this.flat && step.hasConstantArgs) step.constantArgs = this.args;
  }

  get context(): unknown {
    return (this.ownContext ??= this.run.context);
  }

  get stopped(): boolean {
    return this.run.stopped;
  }

  ownArgs(): Arguments {
    if (this.args === NO_ARGS) return {};
    return this.flat ? { ...this.args } : this.coerce();
  }

  info(index: number): GraphQLResolveInfo {
    return this.run.info(this.slots, index);
  }

  private coerce(): Arguments {
    const { field, nodes } = this.slots.step;
    return coerceArguments(field, nodes[0], this.run.variables);
  }
}

function isFlat(args: Readonly<Arguments>): boolean {
  for (const name in args) if (typeof args[name] === "object" && args[name] !== null) return false;
  return true;
}
