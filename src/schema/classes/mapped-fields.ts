import { isDeepStrictEqual } from "node:util";
import { DirectiveLocation, specifiedDirectives, type ConstDirectiveNode } from "graphql";
import { lineageOf, type Class } from "../../core/classes.js";
import { Problems, didYouMean } from "../../core/problems.js";
import { isGuard } from "../../visitors/contract.js";
import type { BuildContext } from "../build-context.js";
import { mergeDecorations, mergeDirectives } from "../members.js";
import type { FieldRecord } from "../metadata.js";
import { FieldEntries, type FieldEntry } from "./field-entries.js";
import { GeneratedType } from "./generated.js";
import { findFieldHandlers } from "./handlers.js";
import { initialValuesOf, keeps, mappingOf, type Mapping } from "./mapped-types.js";

/** A field of an input class, with all that it inherits. */
export interface InputField {
  readonly record: FieldRecord;
  readonly directives: readonly ConstDirectiveNode[];
  readonly extensions: Readonly<Record<string, unknown>>;
  /** The value that it has when it is left out, unless its decorator gives one. */
  readonly initial: () => unknown;
  /** Set where `PartialType` has made a required field optional, which must not make it nullable. */
  readonly refusesNull?: boolean;
}

/** What a mapped type takes from the classes of inputs. */
interface Inputs {
  fieldsOf(target: Class): InputField[];
}

/** Works out the fields of mapped types, and reports what cannot be carried over. */
export class MappedFields {
  private entries: FieldEntries | undefined;

  constructor(
    private readonly build: BuildContext,
    private readonly inputs: Inputs,
  ) {}

  of(target: Class, mapping: Mapping): InputField[] {
    const { source, kind } = mapping;
    const isKept = ({ name }: FieldRecord): boolean => keeps(mapping, name);
    let fields: InputField[];
    if (this.isInput(source)) {
      const all = this.inputs.fieldsOf(source);
      this.checkKeys(
        target,
        mapping,
        all.map(({ record }) => record.name),
      );
      fields = all.filter(({ record }) => isKept(record));
    } else {
      const all = this.entriesOf(target, source);
      this.checkKeys(
        target,
        mapping,
        all.map(({ field }) => field!.name),
      );
      fields = all.flatMap((it) => (isKept(it.field!) ? this.fromOutput(target, mapping, it) : []));
    }
    return kind === "PartialType" ? fields.map((it) => this.optional(it)) : fields;
  }

  private isInput(source: Class): boolean {
    const { inputs, argsTypes } = this.build.members.metadata;
    return Boolean(mappingOf(source) ?? inputs.one(source) ?? argsTypes.one(source));
  }

  private entriesOf(target: Class, source: Class): FieldEntry[] {
    const { members, options, problems } = this.build;
    // What is wrong with the field resolvers is reported where the object types are built.
    this.entries ??= new FieldEntries(
      members.metadata,
      findFieldHandlers(options.resolvers, members.metadata, new Problems()),
    );
    if (!this.entries.recordOf(source))
      problems.add(`${target.name}: ${source.name} needs @ObjectType() or @InputType().`);
    return [...this.entries.of(source).values()].filter(({ field }) => field);
  }

  private checkKeys(
    target: Class,
    { kind, source, keys, initial }: Mapping,
    known: string[],
  ): void {
    for (const key of keys.filter((it) => !known.includes(it))) {
      const exists =
        key in initial ||
        key in source.prototype ||
        Reflect.hasMetadata("design:type", source.prototype as object, key);
      if (exists && kind === "OmitType") continue;
      this.build.problems.add(
        exists
          ? `${target.name}: "${key}" has no @Field, so it cannot be picked. Declare it in the input class.`
          : `${target.name}: ${source.name} has no field "${key}".${didYouMean(key, known)}`,
      );
    }
  }

  /** The guards of a field's class, interfaces and resolver all come to stand on the input field. */
  private fromOutput(
    target: Class,
    { source, initial }: Mapping,
    { field, members: declarers }: FieldEntry,
  ): InputField[] {
    const { members, problems, registry } = this.build;
    const { name } = field!;
    const refuse = (why: string, remedy: string): [] => {
      problems.add(`${target.name}: "${name}" ${why}. Leave it out, and ${remedy}.`);
      return [];
    };
    if (!this.fitsInput(field!) || name in source.prototype)
      return refuse("is a relation or is computed", "declare a field for it in the input class");
    const { roles, middlewares, classDirectives, directives } = mergeDecorations(
      declarers.map((it) => members.decorations(...it)),
    );
    const written = mergeDirectives([classDirectives, directives]);
    const kept = written.filter((it) => this.mayStandOnInput(it));
    const lost = written.find((it) => {
      const visitor = registry.visitors.get(it.name.value);
      return visitor && isGuard(visitor) && !kept.includes(it);
    });
    const guard =
      (roles.length > 0 && "@Authorized") ||
      (middlewares.length > 0 && "a middleware") ||
      (lost && `"@${lost.name.value}"`);
    if (guard) {
      return refuse(
        `has ${guard}, which cannot stand on an input field`,
        "declare it in the input class, with a guard that can",
      );
    }
    const record = field!;
    // A required input field cannot be deprecated.
    const mayBeDeprecated = !this.isRequired(record);
    return [
      {
        record: mayBeDeprecated ? record : { ...record, deprecationReason: undefined },
        directives: kept.filter((it) => mayBeDeprecated || it.name.value !== "deprecated"),
        extensions: { ...members.extensions(source, name), resolventMapped: true },
        // An entity's initializer may give each row a value of its own, such as the time.
        initial: () => {
          const value = initialValuesOf(source)[name];
          return !(value instanceof Date) && isDeepStrictEqual(value, initial[name])
            ? value
            : undefined;
        },
      },
    ];
  }

  private optional(field: InputField): InputField {
    const { record } = field;
    // The options tell of a list only once the type has been asked for.
    record.getType();
    const { array, nullable } = record.typeOptions;
    const hasNullItems =
      nullable === undefined
        ? array && this.build.options.nullableByDefault
        : typeof nullable === "string";
    const typeOptions = {
      ...record.typeOptions,
      defaultValue: undefined,
      nullable: hasNullItems ? ("itemsAndList" as const) : true,
    };
    return {
      ...field,
      record: { ...record, typeOptions },
      initial: () => undefined,
      refusesNull: field.refusesNull ?? this.isRequired(record),
    };
  }

  private isRequired({ typeOptions }: FieldRecord): boolean {
    const nullable = typeOptions.nullable ?? this.build.options.nullableByDefault ?? false;
    return nullable === false || nullable === "items";
  }

  private fitsInput(field: FieldRecord): boolean {
    const { objects, interfaces, unions, inputs } = this.build.members.metadata;
    const type = field.getType();
    const isOutput = objects.one(type) ?? interfaces.one(type) ?? unions.one(type);
    return !(type instanceof GeneratedType) && (!isOutput || inputs.one(type) !== undefined);
  }

  private mayStandOnInput({ name: { value: name } }: ConstDirectiveNode): boolean {
    const { definitions, metadataOnly, visitors } = this.build.registry;
    const visitor = visitors.get(name);
    if (visitor && !visitor.input && (visitor.before ?? visitor.around ?? visitor.after))
      return false;
    const locations: readonly string[] | undefined =
      definitions.find((it) => it.name.value === name)?.locations.map(({ value }) => value) ??
      [...metadataOnly, ...specifiedDirectives].find((it) => it.name === name)?.locations;
    // An unknown directive is kept, to be reported.
    return locations?.includes(DirectiveLocation.INPUT_FIELD_DEFINITION) ?? true;
  }
}

/** Reports object types that extend a mapped type, whose fields they would silently lack. */
export function reportMappedOutputs(classes: Iterable<Class>, problems: Problems): void {
  for (const target of classes) {
    const base = lineageOf(target).find(mappingOf);
    if (base) problems.add(`${target.name} is an object type, but ${base.name} makes only inputs.`);
  }
}
