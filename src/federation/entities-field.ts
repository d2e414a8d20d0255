import {
  GraphQLList,
  GraphQLNonNull,
  GraphQLUnionType,
  isObjectType,
  type GraphQLField,
  type GraphQLOutputType,
  type GraphQLResolveInfo,
  type GraphQLScalarType,
} from "graphql";
import { ApiError } from "../core/api-error.js";
import { isPlainObject } from "../core/classes.js";
import type { Context } from "../core/context.js";
import { Existing } from "../execution/existing.js";
import { NO_DECORATIONS, type Blueprint, type FieldSource } from "../schema/blueprint.js";
import { typeByClass } from "../schema/type-by-class.js";
import { EntitiesCall, inGroups } from "./call.js";
import { Found } from "./finders.js";
import type { KeyedType } from "./keyed-types.js";
import type { Plan } from "./plan-finders.js";
import { defineField } from "./reference-resolvers.js";
import type { Values } from "./representations.js";
import { copyOf } from "./required-values.js";

type Field = GraphQLField<unknown, unknown>;

const QUOTED_LENGTH = 100;

/**
 * The type of each answer, since a class may serve several types, or none. It is kept on an execution's
 * variables, because a WeakMap would keep every answer alive until a full garbage collection.
 */
class AnswerTypes extends Existing {
  readonly #types = new Map<unknown, string>();

  static of({ variableValues }: GraphQLResolveInfo): Map<unknown, string> {
    return (#types in variableValues ? variableValues : new AnswerTypes(variableValues)).#types;
  }
}

/** `Query._entities`, by which a gateway turns representations into objects. */
export class EntitiesField {
  readonly field: Field;
  readonly source: FieldSource;
  private plans: ReadonlyMap<unknown, Plan> = new Map();
  private readonly costFields = new Map<unknown, Field>();
  private readonly unknownCost: Field;

  constructor(
    { classes }: Blueprint,
    private readonly keyed: readonly KeyedType[],
    anyType: GraphQLScalarType,
  ) {
    const byClass = typeByClass(
      classes,
      () => new Error("A middleware has replaced an entity with an object of no known type."),
    );
    const union = new GraphQLUnionType({
      name: "_Entity",
      types: keyed.map(({ type }) => type).filter(isObjectType),
      resolveType: (value, context, info, type) =>
        AnswerTypes.of(info).get(value) ?? byClass(value, context, info, type),
    });
    const listOf = <T extends GraphQLOutputType>(type: T): GraphQLNonNull<GraphQLList<T>> =>
      new GraphQLNonNull(new GraphQLList(type));
    this.unknownCost = defineField("_entities", { type: anyType });
    this.field = defineField("_entities", {
      type: listOf(union),
      args: { representations: { type: listOf(new GraphQLNonNull(anyType)) } },
      extensions: { resolventStandsFor: (args: Values) => this.callsFor(args) },
    });
    this.source = {
      label: "Query._entities",
      decorations: NO_DECORATIONS,
      resolver: {
        kind: "each",
        resolve: ({ currentArgs, context, info }) =>
          this.resolve(currentArgs.representations as unknown[], context as Context, info),
      },
    };
  }

  /** Takes the way to each type's objects, which is known only after binding. */
  use(plans: ReadonlyMap<string, Plan>): void {
    this.plans = plans;
    for (const { name, type } of this.keyed)
      this.costFields.set(name, { ...(plans.get(name)!.costsAs ?? this.unknownCost), type });
  }

  private callsFor({ representations = [] }: Values): Map<Field, number> {
    const counts = new Map<Field, number>();
    for (const sent of representations as unknown[]) {
      const field = this.costFields.get(typeNameOf(sent)) ?? this.unknownCost;
      counts.set(field, (counts.get(field) ?? 0) + 1);
    }
    return counts;
  }

  private async resolve(
    representations: readonly unknown[],
    context: Context,
    info: GraphQLResolveInfo,
  ): Promise<unknown[]> {
    const call = new EntitiesCall(context, info);
    const answers = await inGroups(
      representations,
      (sent) => this.plans.get(typeNameOf(sent))?.finder ?? null,
      async (finder, sent) => finder?.find(call, sent as Values[]) ?? sent.map(unknownType),
    );
    const types = AnswerTypes.of(info);
    return answers.map((answer) => {
      if (!(answer instanceof Found)) return answer;
      const isTaken = (types.get(answer.value) ?? answer.type) !== answer.type;
      const value = isTaken ? copyOf(answer.value) : answer.value;
      types.set(value, answer.type);
      return value;
    });
  }
}

function typeNameOf(sent: unknown): unknown {
  return isPlainObject(sent) ? sent.__typename : undefined;
}

function unknownType(sent: unknown): ApiError {
  const name = typeNameOf(sent);
  const message =
    typeof name === "string"
      ? `${JSON.stringify(name.slice(0, QUOTED_LENGTH))} is no type that this subgraph finds by a key.`
      : 'A representation must be an object with a "__typename".';
  return new ApiError("BAD_USER_INPUT", message);
}
