import {
  GraphQLBoolean,
  GraphQLEnumType,
  GraphQLFloat,
  GraphQLList,
  GraphQLNonNull,
  GraphQLString,
  isLeafType,
  type GraphQLLeafType,
  type GraphQLNamedType,
  type GraphQLType,
} from "graphql";
import { GraphQLISODateTime } from "type-graphql";
import type { Class } from "../../core/classes.js";
import { refuseOtherGraphQL } from "../../execution/refuse-other-graphql.js";
import type { BuildContext } from "../build-context.js";
import type { TypeOptions } from "../metadata.js";
import { sameScalar } from "./same-scalar.js";

/** A type as a decorator gives it. */
export interface TypeReference {
  /** The class and member, for messages. */
  readonly label: string;
  readonly getType: () => unknown;
  /** Complete only after `getType` has been called. */
  readonly typeOptions: TypeOptions;
}

const BUILT_IN = new Map<unknown, GraphQLLeafType>([
  [String, GraphQLString],
  [Boolean, GraphQLBoolean],
  [Number, GraphQLFloat],
  [Date, GraphQLISODateTime],
]);

/** Turns decorators' types into GraphQL types: scalars, enums, lists and nullability. */
export class TypeReferences {
  private readonly enums = new Map<unknown, GraphQLEnumType>();
  private readonly namesakes = new Map<string, string[]>();

  constructor(private readonly build: BuildContext) {}

  /** `composite` finds the types that are neither scalars nor enums. */
  resolve(
    { label, getType, typeOptions }: TypeReference,
    side: "input" | "output",
    composite: (value: unknown) => GraphQLNamedType | undefined,
  ): GraphQLType {
    const value = getType();
    const named = this.leaf(value) ?? composite(value);
    if (!named) {
      const remedy = side === "input" ? "@InputType()" : "@ObjectType() or @InterfaceType()";
      this.build.problems.add(
        `Cannot determine GraphQL ${side} type for ${label}, which is ${describe(value)}. Name the type, as in () => String, and give a class ${remedy} or an enum registerEnumType().`,
      );
    }
    return this.wrap(label, named ?? GraphQLString, typeOptions);
  }

  leaf(value: unknown): GraphQLLeafType | undefined {
    refuseOtherGraphQL(value);
    if (isLeafType(value)) return sameScalar(value);
    const mapped = this.build.options.scalarsMap?.find(({ type }) => type === value);
    const scalar = mapped?.scalar ?? BUILT_IN.get(value);
    refuseOtherGraphQL(scalar);
    return scalar ? sameScalar(scalar) : this.enumType(value);
  }

  /** Remembers which class has a name, because graphql-js reports a clash by the name alone. */
  noteName(name: string, target: Class): void {
    this.namesakes.set(name, [...(this.namesakes.get(name) ?? []), target.name]);
  }

  reportClashes(): void {
    for (const [name, classes] of this.namesakes) {
      if (classes.length < 2) continue;
      this.build.problems.add(
        `${classes.join(" and ")} are both called "${name}" in the schema. Give one another name, as in @InputType("${name}Input").`,
      );
    }
  }

  private enumType(value: unknown): GraphQLEnumType | undefined {
    const record = this.build.members.metadata.enums.one(value);
    if (!record) return undefined;
    let type = this.enums.get(value);
    if (!type) {
      // A numeric enum also maps its numbers back to their names.
      const entries = Object.entries(record.enumObj).filter(([key]) => !/^-?\d/.test(key));
      const configs = record.valuesConfig as Record<string, object | undefined>;
      const values = Object.fromEntries(
        entries.map(([key, internal]: [string, unknown]) => [
          key,
          { ...configs[key], value: internal },
        ]),
      );
      type = new GraphQLEnumType({ name: record.name, description: record.description, values });
      this.enums.set(value, type);
    }
    return type;
  }

  private wrap(label: string, named: GraphQLNamedType, options: TypeOptions): GraphQLType {
    const byDefault =
      this.build.options.nullableByDefault && (options.array ? "itemsAndList" : true);
    const nullable = options.nullable ?? byDefault ?? false;
    const nullableItems = nullable === "items" || nullable === "itemsAndList";
    if (nullableItems && !options.array) {
      this.build.problems.add(`${label}: nullable: "${nullable}" needs a list type.`);
    }
    let type: GraphQLNamedType | GraphQLList<GraphQLType> = named;
    for (let depth = options.array ? (options.arrayDepth ?? 1) : 0; depth > 0; depth--) {
      type = new GraphQLList<GraphQLType>(nullableItems ? type : new GraphQLNonNull(type));
    }
    return nullable === false || nullable === "items" ? new GraphQLNonNull(type) : type;
  }
}

function describe(value: unknown): string {
  if (typeof value === "function") return value.name;
  if (value === undefined) return "undefined (do two modules import each other?)";
  return "not a known type";
}
