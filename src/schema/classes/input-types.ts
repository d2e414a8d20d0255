import { isDeepStrictEqual } from "node:util";
import {
  GraphQLInputObjectType,
  Kind,
  type ConstDirectiveNode,
  type GraphQLInputFieldConfig,
  type GraphQLInputType,
} from "graphql";
import { lineageOf, type Class } from "../../core/classes.js";
import type { BuildContext } from "../build-context.js";
import { mergeDirectives } from "../members.js";
import type { FieldRecord } from "../metadata.js";
import { deprecationIn, memberNode, typeNode } from "./ast-nodes.js";
import type { TypeReference, TypeReferences } from "./type-references.js";

/** An `@InputType` or `@ArgsType` class, and how its properties appear in the schema. */
export interface InputClass {
  readonly target: Class;
  readonly fields: readonly {
    readonly name: string;
    readonly property: string;
    readonly config: GraphQLInputFieldConfig;
  }[];
}

/** Builds the input side of a schema from classes. */
export class InputTypes {
  private readonly types = new Map<unknown, GraphQLInputObjectType>();
  private readonly targets = new Map<unknown, Class>();
  private readonly classes = new Map<Class, InputClass>();

  constructor(
    private readonly build: BuildContext,
    private readonly references: TypeReferences,
  ) {}

  /** The class behind an input object type, if it has one. */
  classOf(type: unknown): InputClass | undefined {
    const target = this.targets.get(type);
    return target && this.inputClass(target);
  }

  named(value: unknown): GraphQLInputObjectType | undefined {
    const { members } = this.build;
    const record = members.metadata.inputs.one(value);
    if (!record || this.types.has(value)) return this.types.get(value);
    const target = value as Class;
    this.references.noteName(record.name, target);
    const directives = mergeDirectives(
      lineageOf(target)
        .filter(
          (it) =>
            members.metadata.inputs.one(it) ??
            !(members.metadata.objects.one(it) ?? members.metadata.interfaces.one(it)),
        )
        .map((it) => members.ownClassDirectives(it)),
    );
    const type = new GraphQLInputObjectType({
      name: record.name,
      description: record.description,
      extensions: members.extensions(target),
      astNode: typeNode(Kind.INPUT_OBJECT_TYPE_DEFINITION, record.name, directives),
      isOneOf: directives.some(({ name }) => name.value === "oneOf"),
      fields: () =>
        Object.fromEntries(this.inputClass(target).fields.map((it) => [it.name, it.config])),
    });
    this.types.set(value, type);
    this.targets.set(type, target);
    return type;
  }

  /** An argument or input field. */
  inputValue(
    name: string,
    reference: TypeReference,
    details: { description?: string | undefined; deprecationReason?: string | undefined },
    directives: readonly ConstDirectiveNode[],
    defaultValue: unknown = reference.typeOptions.defaultValue,
  ): GraphQLInputFieldConfig {
    const resolved = this.references.resolve(reference, "input", (value) => this.named(value));
    const type = resolved as GraphQLInputType;
    return {
      type,
      description: details.description,
      deprecationReason: details.deprecationReason ?? deprecationIn(directives),
      defaultValue: this.withSchemaNames(reference.getType(), defaultValue),
      astNode: memberNode(Kind.INPUT_VALUE_DEFINITION, name, type, directives),
    };
  }

  inputClass(target: Class): InputClass {
    let inputClass = this.classes.get(target);
    if (inputClass) return inputClass;
    const { members, options } = this.build;
    const fields = this.fieldRecords(target).map((field) => {
      const { name: property, schemaName: name, getType, typeOptions } = field;
      const label = `${field.target.name}.${property}`;
      const config = this.inputValue(
        name,
        { label, getType, typeOptions },
        field,
        members.directives(target, property),
        options.disableInferringDefaultValues ? undefined : this.initialValue(field, label),
      );
      return {
        name,
        property,
        config: { ...config, extensions: members.extensions(target, property) },
      };
    });
    this.classes.set(target, (inputClass = { target, fields }));
    return inputClass;
  }

  private fieldRecords(target: Class): FieldRecord[] {
    const { inputs, argsTypes, fields } = this.build.members.metadata;
    const kind = inputs.one(target) ? inputs : argsTypes;
    const owners = lineageOf(target).filter(
      (it) => kind.one(it) ?? (argsTypes.one(target) && argsTypes.one(it)),
    );
    const records = owners.flatMap((it) => fields.of(it));
    return [...new Map(records.map((field) => [field.name, field])).values()];
  }

  private initialValue(field: FieldRecord, label: string): unknown {
    const declared: unknown = field.typeOptions.defaultValue;
    const initial = new (field.target as new () => Record<string, unknown>)()[field.name];
    if (declared !== undefined && initial !== undefined && !isDeepStrictEqual(declared, initial)) {
      this.build.problems.add(
        `${label} has conflicting default values in its decorator and its initializer. Remove one.`,
      );
    }
    return declared === undefined ? initial : declared;
  }

  /** Default values are written with property names, but the schema holds them as a client's. */
  private withSchemaNames(type: unknown, value: unknown): unknown {
    if (value == null || !this.build.members.metadata.inputs.one(type)) return value;
    if (Array.isArray(value)) return value.map((item) => this.withSchemaNames(type, item));
    const entries = this.fieldRecords(type as Class).map((field): [string, unknown] => [
      field.schemaName,
      this.withSchemaNames(field.getType(), (value as Record<string, unknown>)[field.name]),
    ]);
    return Object.fromEntries(entries.filter(([, item]) => item !== undefined));
  }
}
