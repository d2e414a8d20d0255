import type { Problems } from "../core/problems.js";
import type { PubSub } from "../core/pub-sub.js";
import type { Tracer } from "../core/tracer.js";
import type { DirectiveRegistry } from "../visitors/registry.js";
import type { Blueprint } from "./blueprint.js";
import type { Container } from "./container.js";
import type { Members } from "./members.js";
import type { SchemaOptions } from "./options.js";

/** What every stage of building one app's schema works with. */
export interface BuildContext {
  readonly options: SchemaOptions;
  readonly members: Members;
  readonly registry: DirectiveRegistry;
  readonly container: Container;
  readonly problems: Problems;
  readonly pubSub: PubSub;
  /** The tracers that follow fields. */
  readonly tracers: readonly Tracer[];
  /** For the makers of generated types. */
  readonly host: unknown;
  /** How many unread events a subscriber may have. */
  readonly queuedEvents: number;
  /** How long a subscription's filter may take. */
  readonly timeoutMs: number;
  /** Whether the schema is one part of a larger graph. It then needs no query of its own. */
  readonly isSubgraph: boolean;
}

/** A layer above this one that makes the schema a part of a larger graph. Its stages run in order. */
export interface SubgraphBuilder {
  /** The options, with the directives and types that the app need not list. */
  prepare(build: Pick<BuildContext, "options" | "members" | "problems">): SchemaOptions;
  /** The blueprint, with the fields that a gateway calls. */
  complete(blueprint: Blueprint, build: BuildContext): Blueprint;
  /** Once every field has been bound. */
  finish(blueprint: Blueprint, build: BuildContext): void;
}
