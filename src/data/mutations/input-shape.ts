import {
  getNamedType,
  isInputObjectType,
  isNonNullType,
  print,
  type GraphQLInputField,
  type GraphQLInputObjectType,
} from "graphql";
import type { EntityMetadata } from "typeorm";
import { writtenOn } from "../../schema/binding/schema-directives.js";
import type { Blueprint } from "../../schema/blueprint.js";
import { CARRIED } from "../../schema/classes/instantiate.js";
import type { InputPath } from "../../visitors/was-sent.js";
import type { Column, Relation } from "../sql/column-kind.js";
import { badInput } from "../writing/changes.js";
import { destinationOf } from "../writing/destinations.js";

type Values = Record<string, unknown>;

/** A field of an input type, as a client names it and as its class does. */
export interface ShapeField {
  readonly field: GraphQLInputField;
  readonly name: string;
  readonly property: string;
  /** The same for all the properties that set one thing, such as `author` and `authorId`. */
  readonly storedAt: Column | Relation | undefined;
  /** The shape of its objects. */
  readonly inner: InputShape | undefined;
  /** Its directives and validation rules, as texts. Only writes to an inherited table ask for them. */
  readonly checks: () => string[];
}

/** Gives the shape of an input type that stands for an entity, or at `prefix` for an embedded part. */
export type ShapeOf = (
  type: GraphQLInputObjectType,
  entity: EntityMetadata | undefined,
  prefix?: string,
) => InputShape;

/** Makes each shape of a schema once, so that a type that holds itself has an end. */
export function shapesOf(blueprint: Blueprint): ShapeOf {
  const known = new Map<string, InputShape>();
  const shapeOf: ShapeOf = (type, entity, prefix = "") => {
    const name = `${type.name} ${entity?.name} ${prefix}`;
    if (known.has(name)) return known.get(name)!;
    const shape = new InputShape(type, entity, prefix);
    known.set(name, shape);
    const properties = blueprint.inputProperties(type);
    for (const [at, field] of Object.values(type.getFields()).entries()) {
      const property = properties[at] ?? field.name;
      const named = getNamedType(field.type);
      const destination = entity && destinationOf(entity, prefix + property);
      const inner = !isInputObjectType(named)
        ? undefined
        : destination?.kind === "embedded"
          ? shapeOf(named, entity, `${prefix}${property}.`)
          : shapeOf(
              named,
              destination?.kind === "relation"
                ? destination.relation.inverseEntityMetadata
                : undefined,
            );
      const storedAt = entity && storageOf(entity, prefix + property);
      let found: string[] | undefined;
      const checks = (): string[] =>
        (found ??= [
          ...[type, field].flatMap(writtenOn).map(textOf),
          ...blueprint.inputRules(type, property),
        ]);
      shape.fields.push({ field, name: field.name, property, storedAt, inner, checks });
    }
    return shape;
  };
  return shapeOf;
}

/** What a property sets. A relation's only join column counts as the relation. */
export function storageOf(entity: EntityMetadata, path: string): Column | Relation | undefined {
  const destination = destinationOf(entity, path);
  if (destination?.kind === "relation") return destination.relation;
  if (destination?.kind !== "column") return undefined;
  const { column } = destination;
  const isOnly = ({ joinColumns }: Relation): boolean =>
    joinColumns.length === 1 && joinColumns[0] === column;
  return entity.relationsWithJoinColumns.find(isOnly) ?? column;
}

/** An input type, for carrying values and paths between it and another type for the same rows. */
export class InputShape {
  readonly fields: ShapeField[] = [];

  constructor(
    readonly type: GraphQLInputObjectType,
    private readonly entity: EntityMetadata | undefined,
    private readonly prefix: string,
  ) {}

  /** The field of a property, or else one that sets the same thing, so that no alias evades its guard. */
  fieldFor(property: string): ShapeField | undefined {
    const own = this.fields.find((it) => it.property === property);
    const storedAt = own
      ? undefined
      : this.entity && storageOf(this.entity, this.prefix + property);
    return storedAt ? this.fields.find((it) => it.storedAt === storedAt) : own;
  }

  /**
   * Each series of fields that leads to a column's own value. One that names a relation holds that value only if
   * the column refers to a one-column key.
   */
  pathsTo(column: Column): ShapeField[][] {
    const entity = this.entity!;
    const embedded = column.embeddedMetadata?.parentPropertyNames ?? [];
    const outer = embedded.reduce<(ShapeField | undefined)[]>(
      (found, name, at) => [...found, (at === 0 ? this : found[at - 1]?.inner)?.fieldFor(name)],
      [],
    );
    const storedAt = storageOf(entity, column.propertyPath);
    const holder = outer.length === 0 ? this : outer.at(-1)?.inner;
    const [key, other] = column.referencedColumn?.entityMetadata.primaryColumns ?? [];
    const isOwn = (fields: ShapeField[]): boolean =>
      destinationOf(entity, fields.map((it) => it.property).join("."))?.kind === "column" ||
      (key === column.referencedColumn && !other);
    return (holder?.fields ?? [])
      .filter((it) => it.storedAt === storedAt && !it.inner)
      .map((last) => [...(outer as ShapeField[]), last])
      .filter(isOwn);
  }

  /** Whether a field has a directive or a rule that another type's field for the same thing lacks. */
  checksMoreThan(other: InputShape): boolean {
    return this.fields.some(({ property, checks, inner }) => {
      const twin = other.fieldFor(property);
      if (!twin) return false;
      if (checks().some((it) => !twin.checks().includes(it))) return true;
      return Boolean(inner?.prefix && twin.inner && inner.checksMoreThan(twin.inner));
    });
  }

  /** A path of properties as a client names it, as far as this type has it. */
  namesOf([first, ...rest]: InputPath): InputPath {
    if (typeof first === "number") return [first, ...this.namesOf(rest)];
    const field = first === undefined ? undefined : this.fieldFor(first);
    return field ? [field.name, ...(field.inner?.namesOf(rest) ?? rest)] : [];
  }

  /** The reverse. */
  propertiesOf([first, ...rest]: InputPath): InputPath {
    if (typeof first === "number") return [first, ...this.propertiesOf(rest)];
    const field = this.fields.find((it) => it.name === first);
    return field ? [field.property, ...(field.inner?.propertiesOf(rest) ?? rest)] : [];
  }

  /** Whether a directive stands on the value at a path of properties, or on its type. */
  hasDirective(text: string, [first, ...rest]: InputPath): boolean {
    const isOn = (element: GraphQLInputField | GraphQLInputObjectType): boolean =>
      writtenOn(element).some((node) => textOf(node) === text);
    if (first === undefined) return isOn(this.type);
    if (typeof first === "number") return this.hasDirective(text, rest);
    const field = this.fieldFor(first);
    if (field && rest.length === 0 && isOn(field.field)) return true;
    return field?.inner?.hasDirective(text, rest) ?? false;
  }

  /** Marks the fields, at any depth, in which an update takes null for a null in each of their own. */
  markEmbedded(seen = new Set<InputShape>()): void {
    if (seen.size === seen.add(this).size) return;
    for (const { field, inner } of this.fields) {
      if (inner?.prefix) field.extensions = { ...field.extensions, resolventClears: true };
      inner?.markEmbedded(seen);
    }
  }

  /** A coerced value of this type, with the names of its properties. */
  toProperties(value: object): Values {
    const properties: Values = {};
    for (const { name, property, inner } of this.fields) {
      if (!Object.hasOwn(value, name)) continue;
      const item = (value as Values)[name];
      properties[property] = inner ? eachObject(item, (it) => inner.toProperties(it)) : item;
    }
    return properties;
  }

  /** Properties as a coerced value of this type. Those that it has no field for are carried or dropped. */
  toArgument(properties: object, others: "carry" | "drop", path = ""): Values {
    const value: Values = {};
    const carried: Values = Object.fromEntries(
      Object.getOwnPropertySymbols(properties).map((it) => [it, Reflect.get(properties, it)]),
    );
    for (const [property, item] of Object.entries(properties) as [string, unknown][]) {
      if (item === undefined || property === "__proto__") continue;
      const { name, inner } = this.fieldFor(property) ?? {};
      if (name === undefined || Object.hasOwn(value, name)) carried[property] = item;
      else if (!inner) value[name] = item;
      else
        value[name] = eachObject(item, (it) => inner.toArgument(it, others, `${path}${property}.`));
    }
    for (const { name, property, field } of this.fields) {
      if (!Object.hasOwn(value, name) && field.defaultValue !== undefined)
        value[name] = field.defaultValue;
      if (isNonNullType(field.type) && (!Object.hasOwn(value, name) || value[name] === null))
        throw badInput(path + property, "is required");
    }
    return others === "carry" ? Object.assign(value, { [CARRIED]: carried }) : value;
  }
}

const texts = new WeakMap<object, string>();

function textOf(node: Parameters<typeof print>[0]): string {
  if (!texts.has(node)) texts.set(node, print(node));
  return texts.get(node)!;
}

function eachObject(value: unknown, convert: (object: object) => object): unknown {
  if (Array.isArray(value)) return value.map((item) => eachObject(item, convert));
  return typeof value === "object" && value !== null ? convert(value) : value;
}
