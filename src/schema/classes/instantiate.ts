import { getNullableType, isListType, type GraphQLInputType } from "graphql";
import { blankInstance } from "../../core/classes.js";
import type { InputClass, InputTypes } from "./input-types.js";

/** Under this key, a value that no client wrote holds properties that its input type has no field for. */
export const CARRIED = Symbol("carried");

interface Carrier {
  readonly [CARRIED]?: object;
}

/** Turns a coerced value into instances of its input classes, at any depth. */
export function instantiate(inputs: InputTypes, type: GraphQLInputType, value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  const nullable = getNullableType(type);
  if (isListType(nullable) && Array.isArray(value)) {
    return value.map((item) => instantiate(inputs, nullable.ofType, item));
  }
  const inputClass = inputs.classOf(nullable);
  return inputClass ? instantiateClass(inputs, inputClass, value) : value;
}

/** Fills an input class from values that have schema names. What was not sent is no key of it. */
export function instantiateClass(
  inputs: InputTypes,
  inputClass: InputClass,
  values: object,
): object {
  const instance = blankInstance(inputClass.target);
  for (const { name, property, config } of inputClass.fields) {
    const value = ownValue(values, name);
    if (value !== undefined) instance[property] = instantiate(inputs, config.type, value);
  }
  const carried = (values as Carrier)[CARRIED];
  return carried ? Object.assign(instance, carried) : instance;
}

/** An argument may be called `constructor`, and must not then find the prototype's. */
export function ownValue(values: object, name: string): unknown {
  return Object.hasOwn(values, name) ? (values as Record<string, unknown>)[name] : undefined;
}
