import {
  GraphQLError,
  Kind,
  assertValidSchema,
  getVariableValues,
  type DirectiveNode,
  type DocumentNode,
  type ExecutionArgs,
  type FragmentDefinitionNode,
  type GraphQLSchema,
  type OperationDefinitionNode,
  type SelectionSetNode,
} from "graphql";
import { coerceSimple, simpleVariables, type SimpleVariable } from "./coerce.js";
import { Existing } from "./existing.js";
import { DeferringPlan } from "./incremental/deferring-plan.js";
import { asksForParts, isIncremental } from "./incremental/directives.js";
import type { Format } from "./incremental/parts.js";
import { Plan } from "./plan.js";
import { refuseOtherGraphQL } from "./refuse-other-graphql.js";

type Variables = Record<string, unknown>;

// Plans live as long as their document. These bound what one document can hold on to.
const MAX_PLANS = 16;
const MAX_STEPS = 5000;
const CONDITIONAL = ["skip", "include", "defer"];

/** One operation of a document, with its cached plans. */
export class Operation {
  /** Told of the steps that its plans gain, for whoever keeps the document. */
  onPlanned: ((steps: number) => void) | undefined;
  /** Whether its schema has `@defer` and `@stream`, and so takes async iterables for lists. */
  readonly isIncremental: boolean;
  /** Whether its document uses either. */
  readonly asksForParts: boolean;
  private readonly plans = new Map<string, Plan>();
  private readonly conditions: readonly string[];
  private readonly simple: readonly SimpleVariable[] | undefined;

  constructor(
    readonly schema: GraphQLSchema,
    readonly definition: OperationDefinitionNode,
    readonly fragments: Record<string, FragmentDefinitionNode>,
  ) {
    this.isIncremental = isIncremental(schema);
    const directives =
      this.isIncremental || definition.variableDefinitions?.length
        ? directivesIn([definition, ...Object.values(fragments)])
        : [];
    this.conditions = conditionVariables(directives);
    this.simple = simpleVariables(schema, definition.variableDefinitions ?? []);
    this.asksForParts = this.isIncremental && directives.some(asksForParts);
  }

  /** Coerces a request's variables, or gives the errors that stop the request. */
  coerce(
    args: Pick<ExecutionArgs, "variableValues" | "options" | "hideSuggestions">,
  ): Variables | GraphQLError[] {
    const definitions = this.definition.variableDefinitions;
    if (!definitions?.length) return {};
    const sent = args.variableValues ?? {};
    const coerced = this.simple && coerceSimple(this.simple, sent);
    if (coerced) return new Coerced(coerced, sent) as object as Variables;
    const result = getVariableValues(this.schema, definitions, sent, {
      maxErrors: args.options?.maxCoercionErrors ?? 50,
      hideSuggestions: args.hideSuggestions ?? false,
    });
    if (result.errors) return [...result.errors];
    return new Coerced(result.coerced, sent) as object as Variables;
  }

  /** The plan for the way these variables decide the conditions. Without a format, it defers nothing. */
  planFor(variables: Variables, format?: Format): Plan {
    let key = format ?? "";
    for (const name of this.conditions) key += `${conditionState(variables, name)},`;
    let plan = this.plans.get(key);
    if (!plan || plan.size > MAX_STEPS) {
      const variableValues = Object.fromEntries(
        this.conditions
          .filter((name) => Object.hasOwn(variables, name))
          .map((name) => [name, variables[name]]),
      );
      const { schema, fragments } = this;
      const scope = { schema, fragments, variableValues };
      const onGrowth = (steps: number): void => this.onPlanned?.(steps);
      plan = format
        ? new DeferringPlan(scope, this.definition, onGrowth, format)
        : new Plan(scope, this.definition, onGrowth);
      if (this.plans.size >= MAX_PLANS) this.plans.clear();
      this.plans.set(key, plan);
    }
    return plan;
  }
}

/** A WeakMap would do, but an entry for each request costs about as much as coercing. */
class Coerced extends Existing {
  readonly #sent: Readonly<Variables>;

  constructor(coerced: Variables, sent: Readonly<Variables>) {
    super(coerced);
    this.#sent = sent;
  }

  static sentOf(coerced: object): Readonly<Variables> | undefined {
    return #sent in coerced ? coerced.#sent : undefined;
  }
}

/** The variables as the client sent them, before defaults. Unknown under another executor. */
export function variablesAsSent(coerced: object): Readonly<Variables> | undefined {
  return Coerced.sentOf(Object(coerced) as object);
}

const operations = new WeakMap<
  GraphQLSchema,
  WeakMap<DocumentNode, Map<string | undefined, Operation>>
>();

/** The specification's GetOperation. */
export function getOperation(
  schema: GraphQLSchema,
  document: DocumentNode,
  operationName: string | null | undefined,
): Operation | GraphQLError {
  let byDocument = operations.get(schema);
  if (!byDocument) {
    refuseOtherGraphQL(schema);
    assertValidSchema(schema);
    operations.set(schema, (byDocument = new WeakMap()));
  }
  let byName = byDocument.get(document);
  if (!byName) byDocument.set(document, (byName = new Map<string | undefined, Operation>()));
  const name = operationName ?? undefined;
  const known = byName.get(name);
  if (known) return known;
  const operation = findOperation(schema, document, name);
  if (operation instanceof Operation) byName.set(name, operation);
  return operation;
}

function findOperation(
  schema: GraphQLSchema,
  document: DocumentNode,
  name: string | undefined,
): Operation | GraphQLError {
  let found: OperationDefinitionNode | undefined;
  const fragments = Object.create(null) as Record<string, FragmentDefinitionNode>;
  for (const definition of document.definitions) {
    if (definition.kind === Kind.FRAGMENT_DEFINITION) {
      fragments[definition.name.value] = definition;
    } else if (definition.kind === Kind.OPERATION_DEFINITION) {
      if (name === undefined && found) {
        return new GraphQLError(
          "Must provide operation name if query contains multiple operations.",
        );
      }
      if (name === undefined || definition.name?.value === name) found = definition;
    }
  }
  if (found) return new Operation(schema, found, fragments);
  return new GraphQLError(
    name === undefined ? "Must provide an operation." : `Unknown operation named "${name}".`,
  );
}

function conditionState(variables: Variables, name: string): string {
  if (!Object.hasOwn(variables, name)) return "unset";
  const value = variables[name];
  return typeof value === "boolean" ? String(value) : value == null ? "null" : "other";
}

function conditionVariables(directives: readonly DirectiveNode[]): string[] {
  const names = directives
    .filter(({ name }) => CONDITIONAL.includes(name.value))
    .flatMap((directive) => directive.arguments ?? [])
    .flatMap(({ value }) => (value.kind === Kind.VARIABLE ? [value.name.value] : []));
  return [...new Set(names)];
}

function directivesIn(definitions: { selectionSet: SelectionSetNode }[]): DirectiveNode[] {
  const directives: DirectiveNode[] = [];
  const pending = definitions.map((definition) => definition.selectionSet);
  for (let set = pending.pop(); set; set = pending.pop()) {
    for (const node of set.selections) {
      for (const directive of node.directives ?? []) directives.push(directive);
      if (node.kind !== Kind.FRAGMENT_SPREAD && node.selectionSet) pending.push(node.selectionSet);
    }
  }
  return directives;
}
