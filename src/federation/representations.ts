import { GraphQLList, GraphQLNonNull, type GraphQLLeafType, type GraphQLOutputType } from "graphql";
import { ApiError } from "../core/api-error.js";
import { asInstance, isPlainObject } from "../core/classes.js";
import { keepDigits } from "./exact-dates.js";
import type { FieldSet, NamedField, NamedObject } from "./field-set.js";

export type Values = Record<string, unknown>;

/** A `@key` that a gateway may use. */
export interface TypeKey {
  /** As it is written, for messages. */
  readonly text: string;
  readonly fields: FieldSet;
}

/** A representation that has been checked. */
export interface Reference {
  /** The first of the type's keys that it holds. */
  readonly key: TypeKey;
  /** The fields of that key and those that are required, by schema name, as their scalars parse them. */
  readonly values: Values;
}

/** What the representations of one type may hold. */
export interface Expected {
  readonly name: string;
  readonly keys: readonly TypeKey[];
  /** What the `@requires` of its fields name. */
  readonly required: FieldSet;
}

/**
 * Checks a representation, and takes from it only one key and what is required. With two keys, a guard
 * might check the row of one, and a resolver give that of the other.
 */
export function readReference(expected: Expected, sent: Values): Reference {
  const { name, keys, required } = expected;
  let key: TypeKey | undefined;
  for (const candidate of keys) {
    // A nullable key field that is null identifies nothing, where another key may.
    if ((!key || holdsNull(key, sent)) && holds(candidate.fields, sent)) key = candidate;
  }
  if (!key) throw keyless(expected);
  const values = readFields(name, key.fields, sent, { __typename: name });
  return { key, values: readFields(name, required, sent, values) };
}

function keyless({ name, keys }: Expected): ApiError {
  const wanted = keys.map(({ text }) => `"${text}"`).join(" or ");
  return new ApiError("BAD_USER_INPUT", `A representation of ${name} needs the key ${wanted}.`);
}

/** Some values by the properties that hold them, with objects as instances of their classes. */
export function propertiesOf(fields: FieldSet, values: Values): Values {
  const properties: Values = {};
  for (const field of fields) {
    if (!Object.hasOwn(values, field.name)) continue;
    properties[field.property] = instanceOf(field, values[field.name]);
  }
  return properties;
}

function instanceOf(field: NamedField, value: unknown): unknown {
  if (!field.below || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => instanceOf(field, item));
  const { target, fields } = objectIn(field, value as Values)!;
  const properties = propertiesOf(fields, value as Values);
  if (field.below.size > 1) properties.__typename = (value as Values).__typename;
  return target ? asInstance(target, properties) : properties;
}

function objectIn({ below }: NamedField, value: Values): NamedObject | undefined {
  return below!.size === 1 ? [...below!.values()][0] : below!.get(value.__typename as string);
}

function holdsNull({ fields }: TypeKey, sent: Values): boolean {
  return fields.some(({ name }) => sent[name] === null);
}

function holds(fields: FieldSet, sent: Values): boolean {
  for (const field of fields) {
    const value = Object.hasOwn(sent, field.name) ? sent[field.name] : undefined;
    if (value === undefined) return false;
    if (value === null && field.definition.type instanceof GraphQLNonNull) return false;
    if (field.below && !holdsBelow(field, value)) return false;
  }
  return true;
}

/** What is no object at all is left for reading to refuse, with a better message. */
function holdsBelow(field: NamedField, value: unknown): boolean {
  if (Array.isArray(value)) return value.every((item) => holdsBelow(field, item));
  return !isPlainObject(value) || holds(objectIn(field, value)?.fields ?? [], value);
}

/** Two field sets may name different parts of one object, so this adds to what `into` has. */
function readFields(owner: string, fields: FieldSet, sent: Values, into: Values): Values {
  for (const field of fields) {
    const { name, definition } = field;
    if (Object.hasOwn(sent, name) && sent[name] !== undefined)
      into[name] = readValue(owner, field, definition.type, sent[name], into[name]);
  }
  return into;
}

// `isListType` and its kin are slow to say no outside production, and this runs for each value.
function readValue(
  owner: string,
  field: NamedField,
  declared: GraphQLOutputType,
  sent: unknown,
  earlier: unknown,
): unknown {
  if (sent === null) return null;
  const type = declared instanceof GraphQLNonNull ? declared.ofType : declared;
  if (type instanceof GraphQLList) {
    if (!Array.isArray(sent)) throw malformed(owner, field);
    const items = Array.isArray(earlier) ? (earlier as unknown[]) : [];
    for (const [at, item] of sent.entries())
      items[at] = readValue(owner, field, type.ofType, item, items[at]);
    return items;
  }
  if (!field.below) return parseLeaf(owner, field, type as GraphQLLeafType, sent);
  const object = isPlainObject(sent) && objectIn(field, sent);
  if (!object) throw malformed(owner, field);
  const into = isPlainObject(earlier) ? earlier : {};
  if (field.below.size > 1) into.__typename = sent.__typename;
  return readFields(owner, object.fields, sent, into);
}

function parseLeaf(
  owner: string,
  field: NamedField,
  type: GraphQLLeafType,
  sent: unknown,
): unknown {
  let value: unknown;
  try {
    value = type.parseValue(sent);
  } catch {
    // A scalar's own message may quote the whole value, or name an enum's other members.
  }
  if (value === undefined) throw malformed(owner, field);
  if (value instanceof Date && typeof sent === "string") keepDigits(value, sent);
  return value;
}

function malformed(owner: string, { name, definition }: NamedField): ApiError {
  const message = `In a representation of ${owner}, "${name}" must be of type ${String(definition.type)}.`;
  return new ApiError("BAD_USER_INPUT", message);
}
