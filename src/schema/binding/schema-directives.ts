import {
  DirectiveLocation,
  isEnumType,
  isInputObjectType,
  isInterfaceType,
  isIntrospectionType,
  isObjectType,
  isUnionType,
  print,
  type ConstDirectiveNode,
  type GraphQLArgument,
  type GraphQLField,
  type GraphQLInputObjectType,
  type GraphQLInterfaceType,
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLSchema,
} from "graphql";
import type { AppliedToInput } from "../../visitors/call.js";
import { DirectiveUses, type AppliedInSchema } from "../../visitors/directive-uses.js";
import { InputHookFinder } from "../../visitors/input-hooks.js";
import type { FieldSource } from "../blueprint.js";
import type { BuildContext } from "../build-context.js";
import { mergeDirectives } from "../members.js";

type Field = GraphQLField<unknown, unknown>;
type Directed = { readonly directives?: readonly ConstDirectiveNode[] | undefined };

/** A schema, or a part of one, that may carry directives. */
export interface Element {
  readonly astNode?: Directed | null | undefined;
  readonly extensionASTNodes?: readonly Directed[];
}

/** The directives written on an element, in its definition and its extensions. */
export function writtenOn({ astNode, extensionASTNodes }: Element): readonly ConstDirectiveNode[] {
  if (!extensionASTNodes?.length) return astNode?.directives ?? [];
  return [astNode, ...extensionASTNodes].flatMap((node) => node?.directives ?? []);
}

const { OBJECT, INTERFACE, FIELD_DEFINITION, ARGUMENT_DEFINITION } = DirectiveLocation;

/** Checks every directive in a schema, and works out which visitors each field meets. */
export class SchemaDirectives {
  readonly inputs: InputHookFinder;
  private readonly uses: DirectiveUses;
  private readonly accepted = new Map<Element, ConstDirectiveNode[]>();
  private readonly onInputs = new Map<Element, (AppliedInSchema & AppliedToInput)[]>();

  constructor(schema: GraphQLSchema, { registry, problems }: BuildContext) {
    this.uses = new DirectiveUses(schema, registry, problems);
    this.inputs = new InputHookFinder((element) => this.onInputs.get(element) ?? []);
    this.accept(schema, DirectiveLocation.SCHEMA, "schema");
    for (const type of Object.values(schema.getTypeMap())) {
      if (!isIntrospectionType(type)) this.acceptType(type);
    }
  }

  /** A field's visitors: its type's and classes', then its own. Interfaces come first in each. */
  onField(type: GraphQLObjectType, field: Field, source: FieldSource): AppliedInSchema[] {
    const declarers = type.getInterfaces().filter((it) => it.getFields()[field.name]);
    const declared = [...declarers.map((it) => it.getFields()[field.name]!), field];
    for (const arg of field.args) this.bindArgument(type, declared, arg);

    const { label, decorations } = source;
    const onTypes = mergeDirectives([
      ...declarers.map((it) => this.on(it)),
      this.uses.accept(decorations.classDirectives, [OBJECT, INTERFACE, FIELD_DEFINITION], label),
      this.on(type),
    ]);
    const onFields = mergeDirectives([
      ...declared.map((it) => this.on(it)),
      this.uses.accept(decorations.directives, [FIELD_DEFINITION], label),
    ]);
    const use = { parentType: type, field, input: undefined };
    return this.uses.visitorsOf([...onTypes, ...onFields], use).map((it) => {
      const visitor = it.visitor.hooksFor?.(it.args);
      return visitor ? { ...it, visitor } : it;
    });
  }

  private bindArgument(
    parentType: GraphQLObjectType,
    declared: Field[],
    arg: GraphQLArgument,
  ): void {
    const namesakes = declared.flatMap(({ args }) => args.filter(({ name }) => name === arg.name));
    const nodes = mergeDirectives(namesakes.map((it) => this.on(it)));
    this.bindInput(arg, nodes, { parentType, field: declared.at(-1), input: arg });
  }

  private bindInput(
    element: Element,
    nodes: readonly ConstDirectiveNode[],
    use: Parameters<DirectiveUses["visitorsOf"]>[1],
  ): void {
    const applied = nodes
      .flatMap((node) =>
        this.uses.visitorsOf([node], use).map((it) => ({ ...it, text: print(node) })),
      )
      .filter(({ visitor }) => visitor.input);
    if (applied.length > 0) this.onInputs.set(element, applied);
  }

  private on(element: Element): ConstDirectiveNode[] {
    return this.accepted.get(element) ?? [];
  }

  private accept(element: Element, location: DirectiveLocation, coordinate: string): void {
    const nodes = writtenOn(element);
    if (nodes.length > 0)
      this.accepted.set(element, this.uses.accept(nodes, [location], coordinate));
  }

  private acceptType(type: GraphQLNamedType): void {
    if (isObjectType(type) || isInterfaceType(type)) this.acceptFields(type);
    else if (isInputObjectType(type)) this.acceptInput(type);
    else if (isUnionType(type)) this.accept(type, DirectiveLocation.UNION, type.name);
    else if (!isEnumType(type)) this.accept(type, DirectiveLocation.SCALAR, type.name);
    else {
      this.accept(type, DirectiveLocation.ENUM, type.name);
      for (const value of type.getValues()) {
        this.accept(value, DirectiveLocation.ENUM_VALUE, `${type.name}.${value.name}`);
      }
    }
  }

  private acceptFields(type: GraphQLObjectType | GraphQLInterfaceType): void {
    this.accept(type, isObjectType(type) ? OBJECT : INTERFACE, type.name);
    for (const field of Object.values(type.getFields())) {
      const coordinate = `${type.name}.${field.name}`;
      this.accept(field, FIELD_DEFINITION, coordinate);
      for (const arg of field.args)
        this.accept(arg, ARGUMENT_DEFINITION, `${coordinate}(${arg.name})`);
    }
  }

  private acceptInput(parentType: GraphQLInputObjectType): void {
    this.accept(parentType, DirectiveLocation.INPUT_OBJECT, parentType.name);
    this.bindInput(parentType, this.on(parentType), {
      parentType,
      field: undefined,
      input: undefined,
    });
    for (const input of Object.values(parentType.getFields())) {
      this.accept(
        input,
        DirectiveLocation.INPUT_FIELD_DEFINITION,
        `${parentType.name}.${input.name}`,
      );
      this.bindInput(input, this.on(input), { parentType, field: undefined, input });
    }
  }
}
