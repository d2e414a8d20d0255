import {
  Kind,
  getArgumentValues,
  getNullableType,
  isEnumType,
  isListType,
  isNonNullType,
  isScalarType,
  specifiedScalarTypes,
  typeFromAST,
  valueFromAST,
  type FieldNode,
  type GraphQLLeafType,
  type GraphQLSchema,
  type ValueNode,
  type VariableDefinitionNode,
} from "graphql";
import { identityFunc } from "graphql/jsutils/identityFunc.js";
import type { FieldDefinition } from "./collect-fields.js";

// graphql-js gathers values in hash tables and then copies them, which is a quarter of the time of a
// small request. These give the same values without, and leave every error for it to word.

type Values = Record<string, unknown>;

/**
 * A variable of a built-in scalar, an enum or a scalar that parses nothing, or a list of required ones.
 * Parsing it has no effects, so it may be done twice.
 */
export interface SimpleVariable {
  readonly name: string;
  /** Throws at a wrong value. */
  readonly parse: (sent: unknown) => unknown;
  readonly isRequired: boolean;
  readonly defaultValue: unknown;
}

/** An operation's variables, if all of them are simple. */
export function simpleVariables(
  schema: GraphQLSchema,
  definitions: readonly VariableDefinitionNode[],
): SimpleVariable[] | undefined {
  const variables: SimpleVariable[] = [];
  for (const definition of definitions) {
    const name = definition.variable.name.value;
    const declared = typeFromAST(schema, definition.type);
    const type = getNullableType(declared);
    const parse = parserOf(type);
    if (!parse || name === "__proto__") return undefined;
    // Requests must not share a default that is a list or an object.
    if (definition.defaultValue && !isBuiltIn(type)) return undefined;
    const defaultValue = valueFromAST(definition.defaultValue, type as GraphQLLeafType);
    const isRequired = isNonNullType(declared);
    if (definition.defaultValue && defaultValue == null) return undefined;
    variables.push({ name, parse, isRequired, defaultValue });
  }
  return variables;
}

function isBuiltIn(type: unknown): type is GraphQLLeafType {
  return isEnumType(type) || specifiedScalarTypes.some((it) => it === type);
}

function parserOf(type: unknown): SimpleVariable["parse"] | undefined {
  if (isBuiltIn(type) || (isScalarType(type) && type.parseValue === identityFunc))
    return (sent): unknown => type.parseValue(sent);
  const parse = isListType(type) && isNonNullType(type.ofType) && parserOf(type.ofType.ofType);
  if (!parse) return undefined;
  return (sent) => {
    // What else may stand for a list is left to graphql-js too.
    if (!Array.isArray(sent)) throw new TypeError("No array.");
    const items: unknown[] = [];
    for (const item of sent) {
      if (item == null) throw new TypeError("No item.");
      items.push(parse(item));
    }
    return items;
  };
}

/** The specification's CoerceVariableValues. Undefined if a value is missing or wrong. */
export function coerceSimple(
  variables: readonly SimpleVariable[],
  sent: Readonly<Values>,
): Values | undefined {
  const coerced: Values = {};
  try {
    for (const { name, parse, isRequired, defaultValue } of variables) {
      let value = defaultValue;
      if (Object.hasOwn(sent, name)) value = sent[name] == null ? null : parse(sent[name]);
      if (value == null && isRequired) return undefined;
      if (value !== undefined) coerced[name] = value;
    }
  } catch {
    return undefined;
  }
  return coerced;
}

/** The specification's CoerceArgumentValues. */
export function coerceArguments(
  field: FieldDefinition,
  node: FieldNode,
  variables: Values,
): Values {
  const coerced: Values = {};
  for (const { name, type, defaultValue } of field.args) {
    const written = writtenFor(node, name);
    const isGiven =
      written && (written.kind !== Kind.VARIABLE || Object.hasOwn(variables, written.name.value));
    const value = isGiven ? valueFromAST(written, type, variables) : defaultValue;
    if (value !== undefined) coerced[name] = value;
    else if (isGiven || isNonNullType(type)) return getArgumentValues(field, node, variables);
  }
  return coerced;
}

function writtenFor(node: FieldNode, name: string): ValueNode | undefined {
  let written: ValueNode | undefined;
  for (const it of node.arguments ?? []) if (it.name.value === name) written = it.value;
  return written;
}
