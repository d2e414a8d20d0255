import {
  Kind,
  getNamedType,
  isAbstractType,
  isCompositeType,
  isObjectType,
  isUnionType,
  parse,
  type ConstDirectiveNode,
  type GraphQLCompositeType,
  type GraphQLField,
  type GraphQLObjectType,
  type OperationDefinitionNode,
  type SelectionSetNode,
} from "graphql";
import type { Class } from "../core/classes.js";
import { didYouMean, type Problems } from "../core/problems.js";
import type { Blueprint } from "../schema/blueprint.js";
import { argumentsOf } from "./specification.js";

/** The fields that a `@key`, `@requires` or `@provides` names. */
export type FieldSet = readonly NamedField[];

/** One field of a `FieldSet`. */
export interface NamedField {
  readonly name: string;
  readonly definition: GraphQLField<unknown, unknown>;
  /** Where an object of the parent type holds its value. */
  readonly property: string;
  /** For a field of objects: what is named of each type that they may have. */
  readonly below: ReadonlyMap<string, NamedObject> | undefined;
}

/** What a `FieldSet` names of one object type. */
export interface NamedObject {
  readonly target: Class | undefined;
  readonly fields: FieldSet;
}

/** Reads the `fields` of directives, and reports what is wrong with them. */
export class FieldSets {
  constructor(
    private readonly blueprint: Blueprint,
    private readonly problems: Problems,
  ) {}

  /** What some directives name together. One that has a mistake names nothing. */
  read(label: string, type: GraphQLCompositeType, nodes: readonly ConstDirectiveNode[]): FieldSet {
    const selections = nodes.flatMap((node) => {
      const { fields } = argumentsOf(node);
      try {
        const selection = parseFields(fields);
        this.check(type, selection);
        if (isObjectType(type) && this.collect(type, [selection]).length === 0)
          throw new Error("names no field.");
        return selection;
      } catch (error) {
        const written = `@${node.name.value}(fields: ${JSON.stringify(fields)})`;
        this.problems.add(`${label}: ${written} ${(error as Error).message}`);
        return [];
      }
    });
    return this.collect(type, selections);
  }

  private check(type: GraphQLCompositeType, { selections }: SelectionSetNode): void {
    for (const node of selections) {
      if (node.kind === Kind.FRAGMENT_SPREAD) throw new Error("cannot spread a named fragment.");
      if (node.kind === Kind.INLINE_FRAGMENT) {
        const name = node.typeCondition?.name.value ?? type.name;
        const condition = this.blueprint.schema.getType(name);
        if (!isCompositeType(condition)) throw new Error(`names "${name}", which has no fields.`);
        this.check(condition, node.selectionSet);
        continue;
      }
      const name = node.name.value;
      if (node.alias) throw new Error(`cannot give "${name}" an alias.`);
      if (name === "__typename") continue;
      const fields = isUnionType(type) ? {} : type.getFields();
      const below = getNamedType(fields[name]?.type);
      if (!below) {
        const nearest = didYouMean(name, Object.keys(fields));
        throw new Error(`names "${name}", which is no field of ${type.name}.${nearest}`);
      }
      if (isCompositeType(below) !== Boolean(node.selectionSet)) {
        const fault = node.selectionSet ? "cannot" : "must";
        throw new Error(`${fault} name fields of "${name}", which is of type ${below.name}.`);
      }
      if (node.selectionSet) this.check(below as GraphQLCompositeType, node.selectionSet);
    }
  }

  private collect(type: GraphQLCompositeType, sets: readonly SelectionSetNode[]): FieldSet {
    const { schema, sources, classes } = this.blueprint;
    const possible = (it: GraphQLCompositeType): readonly GraphQLObjectType[] =>
      isAbstractType(it) ? schema.getPossibleTypes(it) : [it];
    const named = new Map<string, SelectionSetNode[]>();
    const gather = ({ selections }: SelectionSetNode): void => {
      for (const node of selections) {
        if (node.kind === Kind.FIELD) {
          const { value } = node.name;
          named.set(value, (named.get(value) ?? []).concat(node.selectionSet ?? []));
        } else if (node.kind === Kind.INLINE_FRAGMENT) {
          const condition = schema.getType(node.typeCondition?.name.value ?? type.name);
          if ([condition, ...possible(condition as GraphQLCompositeType)].includes(type))
            gather(node.selectionSet);
        }
      }
    };
    sets.forEach(gather);
    return [...named].flatMap(([name, inner]) => {
      const definition = isUnionType(type) ? undefined : type.getFields()[name];
      if (!definition) return [];
      const fieldType = getNamedType(definition.type);
      const objectOf = (it: GraphQLObjectType): [string, NamedObject] => [
        it.name,
        { target: classes.get(it), fields: this.collect(it, inner) },
      ];
      const below = isCompositeType(fieldType)
        ? new Map(possible(fieldType).map(objectOf))
        : undefined;
      return { name, definition, property: sources.get(definition)?.property ?? name, below };
    });
  }
}

function parseFields(fields: unknown): SelectionSetNode {
  if (typeof fields !== "string") throw new Error("must name its fields in a string.");
  try {
    const [operation, other] = parse(`{${fields}\n}`, { noLocation: true }).definitions;
    if (other) throw new Error("It closes a bracket that it has not opened.");
    return (operation as OperationDefinitionNode).selectionSet;
  } catch (cause) {
    throw new Error(`does not parse. ${(cause as Error).message}`, { cause });
  }
}
