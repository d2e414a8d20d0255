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
import { deprecationIn, memberNode, typeNode } from "./ast-nodes.js";
import { MappedFields, type InputField } from "./mapped-fields.js";
import { mappingOf } from "./mapped-types.js";
import type { TypeReference, TypeReferences } from "./type-references.js";

/** An `@InputType` or `@ArgsType` class, and how its properties appear in the schema. */
export interface InputClass {
  readonly target: Class;
  readonly fields: readonly {
    readonly name: string;
    readonly property: string;
    readonly config: GraphQLInputFieldConfig;
    readonly refusesNull: boolean | undefined;
  }[];
}

/** Builds the input side of a schema from classes. */
export class InputTypes {
  private readonly types = new Map<unknown, GraphQLInputObjectType>();
  private readonly targets = new Map<unknown, Class>();
  private readonly classes = new Map<Class, InputClass>();
  private readonly mapped: MappedFields;

  constructor(
    private readonly build: BuildContext,
    private readonly references: TypeReferences,
  ) {
    this.mapped = new MappedFields(build, this);
  }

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
    const directives = this.classDirectives(target);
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
    const { options } = this.build;
    const fields = this.fieldsOf(target).map((field) => {
      const { record, directives, extensions, refusesNull } = field;
      const { name: property, schemaName: name, getType, typeOptions } = record;
      const label = `${record.target.name}.${property}`;
      const config = this.inputValue(
        name,
        { label, getType, typeOptions },
        record,
        directives,
        options.disableInferringDefaultValues ? undefined : this.defaultValue(field, label),
      );
      return { name, property, config: { ...config, extensions }, refusesNull };
    });
    this.classes.set(target, (inputClass = { target, fields }));
    return inputClass;
  }

  /** A field that is declared again keeps the directives of the earlier declarations. */
  fieldsOf(target: Class): InputField[] {
    const { members } = this.build;
    const { inputs, argsTypes, fields } = members.metadata;
    const lineage = lineageOf(target);
    const mapped = lineage.flatMap((it) => {
      const mapping = mappingOf(it);
      return mapping ? this.mapped.of(it, mapping) : [];
    });
    const declared = lineage
      .filter(
        (it) =>
          (inputs.one(target) && inputs.one(it)) ?? (argsTypes.one(target) && argsTypes.one(it)),
      )
      .flatMap((it) => fields.of(it))
      .map((record): InputField => {
        const initial = (): unknown =>
          Reflect.get(new (record.target as new () => object)(), record.name);
        return { record, directives: [], extensions: {}, initial };
      });
    const byName = new Map([...mapped, ...declared].map((it) => [it.record.schemaName, it]));
    return [...byName.values()].map((field) => {
      const { name } = field.record;
      const inherited = mapped.find(({ record }) => record.name === name);
      return {
        ...field,
        directives: mergeDirectives([
          inherited?.directives ?? [],
          members.directives(target, name),
        ]),
        extensions: { ...inherited?.extensions, ...members.extensions(target, name) },
      };
    });
  }

  private classDirectives(target: Class): ConstDirectiveNode[] {
    const { members } = this.build;
    const { inputs, objects, interfaces } = members.metadata;
    const isInput = (it: Class): unknown =>
      inputs.one(it) ?? !(objects.one(it) ?? interfaces.one(it));
    return mergeDirectives(
      lineageOf(target)
        .filter(isInput)
        .map((it) => {
          const source = mappingOf(it)?.source;
          if (!source) return members.ownClassDirectives(it);
          return isInput(source) ? this.classDirectives(source) : [];
        }),
    );
  }

  private defaultValue({ record, initial }: InputField, label: string): unknown {
    const declared: unknown = record.typeOptions.defaultValue;
    const value = initial();
    if (declared !== undefined && value !== undefined && !isDeepStrictEqual(declared, value)) {
      this.build.problems.add(
        `${label} has conflicting default values in its decorator and its initializer. Remove one.`,
      );
    }
    return declared === undefined ? value : declared;
  }

  /** Default values are written with property names, but the schema holds them as a client's. */
  private withSchemaNames(type: unknown, value: unknown): unknown {
    if (value == null || !this.build.members.metadata.inputs.one(type)) return value;
    if (Array.isArray(value)) return value.map((item) => this.withSchemaNames(type, item));
    const entries = this.fieldsOf(type as Class).map(({ record: field }): [string, unknown] => [
      field.schemaName,
      this.withSchemaNames(field.getType(), (value as Record<string, unknown>)[field.name]),
    ]);
    return Object.fromEntries(entries.filter(([, item]) => item !== undefined));
  }
}
