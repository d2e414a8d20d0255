import {
  GraphQLError,
  OperationTypeNode,
  type FieldNode,
  type GraphQLObjectType,
  type OperationDefinitionNode,
} from "graphql";
import {
  collectFields,
  fieldDefinition,
  type CollectionScope,
  type FieldDefinition,
  type FieldGroup,
} from "../collect-fields.js";
import { Plan, SelectionPlan, Step, type Planner } from "../plan.js";
import { strategyOf } from "../strategy.js";
import { collectUses, type Defer, type ParentUse, type Use } from "./collect-uses.js";
import { STREAM } from "./directives.js";
import type { Format } from "./parts.js";

// A fragment is collected once for each `@defer` around it, and nesting multiplies that.
const MAX_NODES = 100_000;

/** What a selection leaves for later. */
export interface Deferral {
  /** Those that begin at this selection, each after the one that it is nested in. */
  readonly defers: readonly Defer[];
  readonly selections: readonly DeferredSelection[];
}

/** Steps that the same fragments wait for. These may have begun further up. */
export interface DeferredSelection {
  readonly owners: readonly Defer[];
  readonly selection: SelectionPlan;
}

/** A field with `@stream`. */
export class StreamStep extends Step {
  /** The field as its later items see it: they are past every `@defer` around the list. */
  later!: Step;
}

/** A field's place among the fragments. */
interface Position<Uses = readonly ParentUse[]> {
  readonly uses: Uses;
  /** The fragments that deliver it. None for the first result, and for a streamed item. */
  readonly owners: readonly Defer[];
  /** The nodes by which other fragments deliver the same field. */
  readonly rivals: readonly FieldNode[];
}

/**
 * A plan whose selections keep their deferred steps apart. With ids, a field is sent once, with the
 * first of its fragments. With paths, each fragment is whole, so a field has a step in each.
 */
export class DeferringPlan extends Plan {
  private nodes = 0;

  constructor(
    scope: CollectionScope,
    operation: OperationDefinitionNode,
    onGrowth: (steps: number) => void,
    private readonly format: Format,
  ) {
    super(scope, operation, onGrowth);
  }

  protected override selectRoot(type: GraphQLObjectType): SelectionPlan {
    const uses = [{ node: this.operation, defer: undefined }];
    return this.plannerAt({ uses, owners: [], rivals: [] }).select(type, [this.operation]);
  }

  private plannerAt(position: Position): Planner {
    return { select: (type, parents) => this.divide(type, parents, position) };
  }

  private divide(
    type: GraphQLObjectType,
    parents: Parameters<Planner["select"]>[1],
    position: Position,
  ): SelectionPlan {
    const { scope, operation } = this;
    const before = this.nodes;
    const { byKey, defers } = collectUses(scope, operation, type, position.uses, this.count);
    // A resolver runs once, so it is shown the nodes of all fragments.
    const allNodes = collectFields(scope, type, parents);
    const rivals = collectFields(scope, type, position.rivals);
    const own: Step[] = [];
    const groups = new Map([[keyOf(position.owners), { owners: position.owners, steps: own }]]);
    for (const [key, uses] of byKey) {
      const nodes = allNodes.get(key)!;
      const field = fieldDefinition(scope.schema, type, nodes[0].name.value);
      if (!field) continue;
      for (const below of this.positionsOf(uses, rivals.get(key) ?? [])) {
        const id = keyOf(below.owners);
        if (!groups.has(id)) groups.set(id, { owners: below.owners, steps: [] });
        groups.get(id)!.steps.push(this.stepAt(below, key, type, field, nodes));
      }
    }
    this.grow(this.nodes - before);
    const selections = [...groups.values()]
      .slice(1)
      .map(({ owners, steps }) => ({ owners, selection: new SelectionPlan(steps) }));
    const defersAny = defers.length + selections.length > 0;
    return new SelectionPlan(own, defersAny ? { defers, selections } : undefined);
  }

  private positionsOf(uses: Use[], rivals: readonly FieldNode[]): Position<Use[]>[] {
    if (this.format === "ids") return [{ uses, owners: outermost(uses), rivals }];
    return [...new Set(uses.map(({ defer }) => defer))].map((defer) => {
      const others = uses
        .filter((it) => (this.count(), it.defer !== defer))
        .map(({ node }) => node);
      return {
        uses: uses.filter((it) => it.defer === defer),
        owners: defer ? [defer] : [],
        rivals: [...new Set([...rivals, ...others])],
      };
    });
  }

  private stepAt(
    position: Position<Use[]>,
    key: string,
    type: GraphQLObjectType,
    field: FieldDefinition,
    nodes: FieldGroup,
  ): Step {
    const rest = [key, type, field, nodes, position.rivals.length > 0] as const;
    // A payload is read inside its field's transaction, which does not wait for a client.
    const isEnclosed =
      this.operation.operation === OperationTypeNode.MUTATION &&
      strategyOf(field.resolve, nodes)?.enclose;
    if (isEnclosed) return new Step(this, ...rest);
    if (!nodes[0].directives?.some(({ name }) => name.value === STREAM.name))
      return new Step(this.plannerAt(position), ...rest);
    const step = new StreamStep(this.plannerAt(position), ...rest);
    const uses = position.uses.map(({ node }) => ({ node, defer: undefined }));
    step.later = new Step(this.plannerAt({ ...position, uses, owners: [] }), ...rest);
    return step;
  }

  private readonly count = (): number => {
    if (++this.nodes <= MAX_NODES) return this.nodes;
    // A plan of this size is not kept.
    this.size = Infinity;
    throw new GraphQLError(
      "The document repeats deferred fragments too often, which is over the mergedFields limit.",
      { extensions: { code: "LIMIT_EXCEEDED", limit: "mergedFields" } },
    );
  };
}

/** The fragments that ask for a field, without those that come only after another of them. */
function outermost(uses: readonly Use[]): Defer[] {
  const all = new Set(uses.map(({ defer }) => defer));
  if (all.has(undefined)) return [];
  const isNested = ({ parent }: Defer): boolean =>
    !!parent && (all.has(parent) || isNested(parent));
  return ([...all] as Defer[]).filter((defer) => !isNested(defer));
}

function keyOf(owners: readonly Defer[]): string {
  return owners
    .map(({ id }) => id)
    .sort()
    .join();
}
