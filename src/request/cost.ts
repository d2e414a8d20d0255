import {
  getArgumentValues,
  getNamedType,
  getNullableType,
  isAbstractType,
  isCompositeType,
  isListType,
  type GraphQLCompositeType,
  type GraphQLObjectType,
} from "graphql";
import {
  collectFields,
  type CollectionScope,
  type FieldDefinition,
  type FieldGroup,
} from "../execution/collect-fields.js";
import type { Operation } from "../execution/operation.js";
import { declarationOf } from "../schema/binding/field-facts.js";
import { defaultPageSize, overLimit, type Limits } from "./limits.js";

type Values = Record<string, unknown>;
type Parents = Parameters<typeof collectFields>[2];
type Complexity =
  number | ((given: { args: Values; childComplexity: number }) => number) | undefined;

type Surcharge = ((value?: unknown) => number) | undefined;
/** The root fields that one field does the work of, each with the number of its calls. */
type StandsFor = ((args: Values) => Map<FieldDefinition, number>) | undefined;

const SIZE_ARGUMENTS = ["first", "last", "limit", "take"];

/** A cost, and the variables that it depended on. */
interface Estimate {
  readonly cost: number;
  readonly inputs: readonly { name: string; value: unknown }[];
}

const latest = new WeakMap<Operation, Estimate>();

/**
 * Estimates how many objects an operation asks for, with these variables. A list counts as long as its
 * page size, or as one item when it has none.
 */
export function costOf(operation: Operation, variables: Values, limits: Limits): number {
  const known = latest.get(operation);
  return known && holdsFor(known, variables) ? known.cost : estimate(operation, variables, limits);
}

function holdsFor({ inputs }: Estimate, variables: Values): boolean {
  for (const { name, value } of inputs) if (variables[name] !== value) return false;
  return true;
}

function estimate(operation: Operation, variables: Values, limits: Limits): number {
  const read = new Set<string>();
  const noting =
    <T>(trap: (target: Values, name: string) => T) =>
    (target: Values, name: string): T => (read.add(name), trap(target, name));
  const variableValues = new Proxy(variables, {
    get: noting(Reflect.get),
    getOwnPropertyDescriptor: noting(Reflect.getOwnPropertyDescriptor),
  });
  const { schema, fragments, definition } = operation;
  const root = schema.getRootType(definition.operation);
  const estimator = new Estimator({ schema, fragments, variableValues }, limits, root);
  const cost = root ? estimator.selection(root, [definition], 1) + estimator.statements : 0;

  // An object may be large, and may be changed before the next request, so it is never remembered.
  const inputs = [...read].map((name) => ({ name, value: variables[name] }));
  if (inputs.every(({ value }) => typeof value !== "object" || value === null)) {
    latest.set(operation, { cost, inputs });
  }
  return cost;
}

class Estimator {
  /** What generated fields add. Each is one statement for all its parents, so no list multiplies it. */
  statements = 0;
  private delegated = 0;
  private readonly known = new Map<string, number>();

  constructor(
    private readonly scope: CollectionScope,
    private readonly limits: Limits,
    private readonly root: GraphQLObjectType | null | undefined,
  ) {}

  /** `listSize` is the page size that a connection passes on to its lists. */
  selection(type: GraphQLCompositeType, parents: Parents, listSize: number): number {
    const key = `${type.name} ${listSize} ${parents.map((it) => it.selectionSet?.loc?.start).join()}`;
    let cost = this.known.get(key);
    if (cost === undefined) {
      const possible = isAbstractType(type) ? this.scope.schema.getPossibleTypes(type) : [type];
      cost = Math.max(0, ...possible.map((it) => this.fields(it, parents, listSize)));
      this.known.set(key, cost);
    }
    return cost;
  }

  private fields(type: GraphQLObjectType, parents: Parents, listSize: number): number {
    let cost = 0;
    for (const nodes of attempt(() => collectFields(this.scope, type, parents))?.values() ?? []) {
      const field = type.getFields()[nodes[0].name.value];
      if (field) cost += this.field(field, nodes, listSize, type === this.root);
    }
    return cost;
  }

  private field(
    field: FieldDefinition,
    nodes: FieldGroup,
    listSize: number,
    isRoot: boolean,
  ): number {
    const argsOf = (args: FieldDefinition["args"]): Values =>
      attempt(() => getArgumentValues({ ...field, args }, nodes[0], this.scope.variableValues)) ??
      {};
    const standsFor = field.extensions.resolventStandsFor as StandsFor;
    if (standsFor) return this.calls(standsFor(argsOf(field.args)), nodes);
    const type = getNamedType(field.type);
    const isList = isListType(getNullableType(field.type));
    const sizeArgs = field.args.filter(({ name }) => SIZE_ARGUMENTS.includes(name));
    const size = this.size(
      sizeArgs.length > 0 ? argsOf(sizeArgs) : {},
      Boolean(type.extensions.resolventConnection),
    );
    this.statements += (field.extensions.resolventCost as Surcharge)?.() ?? 0;
    for (const arg of field.args) {
      const surcharge = arg.extensions.resolventCost as Surcharge;
      if (surcharge) this.statements += surcharge(argsOf([arg])[arg.name]);
    }
    const below = (passedOn: number): number =>
      isCompositeType(type) ? this.selection(type, nodes, passedOn) : 0;

    const marked = declarationOf(field)?.applied.findLast(({ visitor }) => visitor.cost);
    const declared = marked?.visitor.cost!(marked.args, argsOf(field.args));
    if (declared?.times !== undefined) return (declared.value + below(1)) * declared.times;

    const complexity = field.extensions.complexity as Complexity;
    if (!declared && typeof complexity === "function") {
      const given = complexity({ args: argsOf(field.args), childComplexity: below(1) });
      return given < 0 ? 0 : given;
    }
    const own =
      declared?.value ??
      (complexity as number | undefined) ??
      Number(isRoot || isCompositeType(type));
    return isList ? (size ?? listSize) * (own + below(1)) : own + below(size ?? 1);
  }

  private calls(counts: Map<FieldDefinition, number>, nodes: FieldGroup): number {
    let cost = 0;
    for (const [field, count] of counts) {
      cost += count * this.field(field, nodes, 1, true);
      // Those that find nothing make no object for the executor to count.
      if ((this.delegated += count) > this.limits.objects)
        throw overLimit("What the operation looks up", "objects", this.limits.objects);
    }
    return cost;
  }

  private size(args: Values, isConnection: boolean): number | undefined {
    const sizes = Object.values(args).filter((value) => typeof value === "number");
    if (sizes.length === 0) return isConnection ? defaultPageSize(this.limits) : undefined;
    const size = Math.max(1, ...sizes);
    if (isConnection && size > this.limits.pageSize) {
      throw overLimit(`A page of ${size}`, "pageSize", this.limits.pageSize);
    }
    return size;
  }
}

/** What cannot be coerced fails its field when that runs, and so costs nothing. */
function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
