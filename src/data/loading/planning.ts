import type { GraphQLField, GraphQLResolveInfo } from "graphql";
import type { EntityMetadata } from "typeorm";
import { variablesAsSent } from "../../execution/operation.js";
import { factsOf, type FieldFacts } from "../../schema/binding/field-facts.js";

type Field = GraphQLField<unknown, unknown>;

/** The reading of one selection, with all that its outcome depends on and that may yet change. */
export class Planning {
  private readonly resolvers = new Map<Field, unknown>();
  private readonly subscribers: readonly unknown[];

  constructor(
    readonly info: Pick<GraphQLResolveInfo, "operation" | "returnType" | "schema">,
    private readonly entity: EntityMetadata,
  ) {
    this.subscribers = [...entity.dataSource.subscribers];
  }

  factsOf(field: Field): FieldFacts | undefined {
    this.resolvers.set(field, field.resolve);
    return factsOf(field);
  }

  /** Other libraries wrap resolvers, and programs add subscribers, at any time. */
  holdsFor(info: GraphQLResolveInfo, entity: EntityMetadata): boolean {
    const { subscribers } = entity.dataSource;
    if (entity !== this.entity || info.returnType !== this.info.returnType) return false;
    if (subscribers.length !== this.subscribers.length) return false;
    for (const [field, resolve] of this.resolvers) if (field.resolve !== resolve) return false;
    return subscribers.every((it, at) => it === this.subscribers[at]);
  }
}

type Outcomes = Partial<Record<string, { planning: Planning; outcome: unknown }>>;

// A step of the executor's plan keeps its array of nodes, so an outcome lives as long as the plan.
const kept = new WeakMap<object, Outcomes>();

/** Works something out from a field's selection, once for the plan. */
export function planned<T>(
  info: GraphQLResolveInfo,
  entity: EntityMetadata,
  purpose: string,
  work: (planning: Planning) => T,
): T {
  const { fieldNodes, operation, returnType, schema, variableValues } = info;
  const outcomes = kept.get(fieldNodes) ?? {};
  const known = outcomes[purpose];
  if (known?.planning.holdsFor(info, entity)) return known.outcome as T;
  const planning = new Planning({ operation, returnType, schema }, entity);
  const outcome = work(planning);
  // Another executor may use the same nodes whatever the variables make of `@skip`.
  if (!operation.variableDefinitions?.length || variablesAsSent(variableValues))
    kept.set(fieldNodes, { ...outcomes, [purpose]: { planning, outcome } });
  return outcome;
}
