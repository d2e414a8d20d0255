import { DirectiveLocation, type ConstDirectiveNode, type GraphQLSchema } from "graphql";
import { suggestionList } from "graphql/jsutils/suggestionList.js";
import { lineageOf, type Class } from "../core/classes.js";
import { didYouMean, type Problems } from "../core/problems.js";
import { handled, isThenable } from "../execution/maybe-promise.js";
import type { Applied } from "./call.js";
import type { DirectiveUse, DirectiveVisitor } from "./contract.js";
import { coerceArguments, nameEnumValues } from "./directive-arguments.js";
import type { DirectiveRegistry } from "./registry.js";

/** A directive in the schema that has a visitor. */
export interface AppliedInSchema extends Applied {
  readonly name: string;
  readonly args: Record<string, unknown>;
  readonly label: string;
}

/** Where a decorator put a directive. Directives written in SDL have no origin. */
export interface Origin {
  /** The class and member. */
  readonly label: string;
  /** Further locations that the same decorator stands for, as on a class of two kinds. */
  readonly alsoAt: readonly DirectiveLocation[];
  /** Whether its arguments were printed from JavaScript values, which cannot mark an enum's. */
  readonly fromValues?: boolean;
}

const origins = new WeakMap<ConstDirectiveNode, Origin>();

/** Remembers where a directive was written, for messages. */
export function setOrigin(node: ConstDirectiveNode, origin: Origin): void {
  origins.set(node, origin);
}

const INPUT_LOCATIONS: readonly DirectiveLocation[] = [
  DirectiveLocation.ARGUMENT_DEFINITION,
  DirectiveLocation.INPUT_FIELD_DEFINITION,
  DirectiveLocation.INPUT_OBJECT,
];
const FIELD_LOCATIONS: readonly DirectiveLocation[] = [
  DirectiveLocation.FIELD_DEFINITION,
  DirectiveLocation.OBJECT,
  DirectiveLocation.INTERFACE,
];

const OF_SUBGRAPHS =
  /^(key|link|shareable|external|requires|provides|interfaceObject|inaccessible|override|extends|composeDirective)$/;

/** Checks the directives written in a schema, and pairs them with their visitors. */
export class DirectiveUses {
  private readonly applied = new Map<ConstDirectiveNode, AppliedInSchema>();

  constructor(
    private readonly schema: GraphQLSchema,
    private readonly registry: DirectiveRegistry,
    private readonly problems: Problems,
  ) {}

  /** Reports what is wrong with the directives of one element, and returns those that apply to it. */
  accept(
    nodes: readonly ConstDirectiveNode[],
    locations: readonly DirectiveLocation[],
    coordinate: string,
  ): ConstDirectiveNode[] {
    const seen = new Set<string>();
    return nodes.filter((node) => {
      const { label, alsoAt, fromValues } = origins.get(node) ?? { label: coordinate, alsoAt: [] };
      const name = node.name.value;
      const report = (problem: string): false => {
        this.problems.add(`${label}: ${problem}`);
        return false;
      };
      const definition = this.schema.getDirective(name);
      if (!definition || !this.registry.knows(name)) return report(this.unknown(name));

      const location = locations.find((it) => definition.locations.includes(it));
      if (!location) {
        if (alsoAt.some((it) => definition.locations.includes(it))) return false;
        // A class has no other way to write on the schema than to carry the directive itself.
        const isOnSchema = this.schema.extensionASTNodes.some((it) =>
          it.directives?.includes(node),
        );
        if (isOnSchema && !locations.includes(DirectiveLocation.SCHEMA)) return false;
        return report(
          `"@${name}" may not be used on ${locations[0]}, only on ${definition.locations.join(", ")}.`,
        );
      }
      if (!definition.isRepeatable && seen.has(`${label}@${name}`)) {
        return report(`"@${name}" is written twice, but is not declared repeatable.`);
      }
      seen.add(`${label}@${name}`);

      if (fromValues) nameEnumValues(definition.args, node.arguments ?? []);
      const args = coerceArguments(definition, node);
      if (typeof args === "string") return report(args);
      const visitor = this.registry.visitors.get(name);
      if (!visitor) return true;
      const idle = whyIdle(visitor, location);
      if (idle) return report(`"@${name}" would do nothing on ${location}: ${idle}.`);
      const directive = { name, args };
      this.applied.set(node, { visitor, name, args, label, directiveFor: () => directive });
      return true;
    });
  }

  /** The visitors of accepted directives, after each has checked its use. */
  visitorsOf(
    nodes: readonly ConstDirectiveNode[],
    use: Omit<DirectiveUse, "args">,
  ): AppliedInSchema[] {
    const found = nodes.flatMap((node) => this.applied.get(node) ?? []);
    for (const { visitor, name, args, label } of found) {
      try {
        const checked: unknown = visitor.check?.({ ...use, args });
        // Start-up would be over before its answer came.
        if (isThenable(handled(checked))) throw new Error('its "check" hook must be synchronous.');
      } catch (error) {
        this.problems.add(`${label}: "@${name}": ${(error as Error).message}`);
      }
    }
    return found;
  }

  private unknown(name: string): string {
    const declared = this.schema.getDirective(name) !== undefined;
    const others = this.schema.getDirectives().map((directive) => directive.name);
    const what = declared
      ? `"@${name}" has no visitor, so it would do nothing.`
      : `Unknown directive "@${name}".${didYouMean(name, others, "@")}`;
    const hint = OF_SUBGRAPHS.test(name)
      ? ` For Federation's, set "federation: true", and import it in any @link of your own.`
      : "";
    return `${what} Add its visitor to "directives", or a GraphQLDirective if it is metadata only.${hint}`;
  }
}

// A guard that never runs must not look as if it did. A visitor with no hooks at all is a marker.
function whyIdle(visitor: DirectiveVisitor, location: DirectiveLocation): string | undefined {
  const onFields = Boolean(visitor.before ?? visitor.around ?? visitor.after);
  const typo = onFields || visitor.input ? undefined : mistypedHook(visitor);
  if (typo) return typo;
  if (INPUT_LOCATIONS.includes(location)) {
    return onFields && !visitor.input ? 'its visitor has no "input" hook' : undefined;
  }
  if (FIELD_LOCATIONS.includes(location)) {
    return visitor.input && !onFields ? 'its visitor has only an "input" hook' : undefined;
  }
  return onFields || visitor.input ? "visitors do not run there" : undefined;
}

function mistypedHook(visitor: DirectiveVisitor): string | undefined {
  const prototypes = lineageOf(visitor.constructor as Class).map((it) => it.prototype as object);
  for (const name of [visitor, ...prototypes].flatMap((it) => Object.getOwnPropertyNames(it))) {
    const [hook] = suggestionList(name, ["before", "input", "around", "after"]);
    if (hook && typeof Reflect.get(visitor, name) === "function")
      return `its visitor has "${name}", where the hook is "${hook}"`;
  }
  return undefined;
}
