import {
  Kind,
  getNamedType,
  isEnumType,
  isSpecifiedScalarType,
  type GraphQLObjectType,
  type OperationDefinitionNode,
} from "graphql";
import {
  collectFields,
  fieldDefinition,
  type CollectionScope,
  type FieldDefinition,
  type FieldGroup,
} from "./collect-fields.js";
import { generate, type Generated, type Key } from "./generate.js";
import type { Deferral } from "./incremental/deferring-plan.js";
import { shapeOf, type Shape } from "./shape.js";
import { strategyOf, type Arguments, type Strategy } from "./strategy.js";

// Generating code pays off only for a selection that is used again and again.
const HOT_OBJECTS = 500;

/** The steps that build one object of the response, in the order of its keys. */
export class SelectionPlan {
  /** The length of an object as JSON, without its values. */
  readonly characters: number;
  /** A key is `__proto__`, which only an object without a prototype can hold. */
  private readonly needsBareObject: boolean;
  private built = 0;
  private generated: Generated | undefined;
  private generatedFor: (Strategy | undefined)[] | undefined;

  constructor(
    readonly steps: readonly Step[],
    /** What `@defer` takes out of the selection. */
    readonly deferral?: Deferral,
  ) {
    this.characters = steps.reduce((sum, { key }) => sum + key.length + 4, 1);
    this.needsBareObject = steps.some(({ key }) => key === "__proto__");
  }

  /** An empty object for the steps to fill. */
  createObject(): Record<string, unknown> {
    return this.needsBareObject ? (Object.create(null) as Record<string, unknown>) : {};
  }

  /** One for each source. */
  createObjects(sources: readonly unknown[]): Record<string, unknown>[] {
    return sources.map(() => this.createObject());
  }

  /** The code that builds `count` more objects, once the selection is hot. */
  codeFor(count: number): Generated | undefined {
    if (this.built < HOT_OBJECTS) return void (this.built += count);
    if (!this.isGeneratedAsBound()) this.generate();
    return this.generated;
  }

  private isGeneratedAsBound(): boolean {
    const { steps, generatedFor } = this;
    if (!generatedFor) return false;
    for (let at = 0; at < steps.length; at++)
      if (steps[at]!.strategy !== generatedFor[at]) return false;
    return true;
  }

  private generate(): void {
    const { steps } = this;
    this.generatedFor = steps.map((step) => step.strategy);
    // An alias is the client's text, which never becomes code.
    const isNamedBySchema = steps.every(({ key, field }) => key === field.name);
    this.generated = isNamedBySchema
      ? generate(steps.map((step) => ({ name: step.field.name, copy: step.copy })))
      : undefined;
  }
}

/** Plans what lies below a step. */
export interface Planner {
  select(type: GraphQLObjectType, parents: Parameters<typeof collectFields>[2]): SelectionPlan;
}

/** An operation as a tree of steps, which grows as executions reach its branches. */
export class Plan implements Planner {
  /** How many steps have been planned so far. */
  size = 0;
  private root: SelectionPlan | undefined;

  /** `scope` holds only the variables that `@skip`, `@include` and `@defer` read. */
  constructor(
    protected readonly scope: CollectionScope,
    protected readonly operation: OperationDefinitionNode,
    private readonly onGrowth: (steps: number) => void,
  ) {}

  rootSelection(type: GraphQLObjectType): SelectionPlan {
    return (this.root ??= this.selectRoot(type));
  }

  select(type: GraphQLObjectType, parents: Parameters<typeof collectFields>[2]): SelectionPlan {
    const steps: Step[] = [];
    const groups = collectFields(this.scope, type, parents);
    for (const [key, nodes] of groups) {
      const field = fieldDefinition(this.scope.schema, type, nodes[0].name.value);
      if (field) steps.push(new Step(this, key, type, field, nodes));
    }
    this.grow(steps.length);
    return new SelectionPlan(steps);
  }

  protected selectRoot(type: GraphQLObjectType): SelectionPlan {
    return this.select(type, [this.operation]);
  }

  protected grow(steps: number): void {
    this.size += steps;
    this.onGrowth(steps);
  }
}

/** One field at one position in an operation. It runs once for all the parents there. */
export class Step {
  readonly shape: Shape;
  /** Whether the arguments are the same primitives in every execution. */
  readonly hasConstantArgs: boolean;
  /** The arguments, once an execution has coerced them, if they are constant. */
  constantArgs: Readonly<Arguments> | undefined;
  /** What a value of its abstract type has last turned out to be. Lists hold runs of one type. */
  lastType: GraphQLObjectType | undefined;
  private boundTo: unknown;
  private bound: Strategy | undefined;
  private boundCopy: Key["copy"];
  private selections: Map<GraphQLObjectType, SelectionPlan> | undefined;

  constructor(
    private readonly planner: Planner,
    readonly key: string,
    readonly parentType: GraphQLObjectType,
    readonly field: FieldDefinition,
    readonly nodes: FieldGroup,
    /** Whether a step of another deferred fragment stands for the same field. */
    readonly isShared = false,
  ) {
    this.shape = shapeOf(field.type);
    this.hasConstantArgs = hasConstantArgs(field, nodes);
  }

  /** Follows `field.resolve`, which other libraries may replace after the plan was made. */
  get strategy(): Strategy | undefined {
    if (this.field.resolve !== this.boundTo) this.bind();
    return this.bound;
  }

  /** Set when the field is a built-in scalar that is read straight from a property. */
  get copy(): Key["copy"] {
    if (this.field.resolve !== this.boundTo) this.bind();
    return this.boundCopy;
  }

  selectionFor(type: GraphQLObjectType): SelectionPlan {
    this.selections ??= new Map();
    let selection = this.selections.get(type);
    if (!selection) this.selections.set(type, (selection = this.planner.select(type, this.nodes)));
    return selection;
  }

  private bind(): void {
    const { shape, field } = this;
    const strategy = (this.bound = strategyOf(field.resolve, this.nodes));
    this.boundTo = field.resolve;
    this.boundCopy =
      strategy?.kind === "property" && shape.kind === "leaf" && shape.shortcut && !this.isShared
        ? { property: strategy.property, shortcut: shape.shortcut, nullable: shape.nullable }
        : undefined;
  }
}

// A custom scalar may parse one literal differently each time, as in "now".
function hasConstantArgs(field: FieldDefinition, [node]: FieldGroup): boolean {
  return (node.arguments ?? []).every(({ name, value }) => {
    if (value.kind === Kind.VARIABLE || value.kind === Kind.LIST || value.kind === Kind.OBJECT) {
      return false;
    }
    const type = getNamedType(field.args.find((arg) => arg.name === name.value)?.type);
    return !type || isEnumType(type) || isSpecifiedScalarType(type);
  });
}
