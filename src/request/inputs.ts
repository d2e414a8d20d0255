import { isPlainObject } from "../core/classes.js";
import { MAX_NESTING, tooDeep } from "./nesting.js";

// In bytes of memory, for the value as it was parsed and as it is coerced.
const WEIGHT = { scalar: 24, container: 200 };
// Making an instance of an input class, and validating it, takes as long as copying this many scalars.
const VALUES_PER_OBJECT = 50;
const CHARACTERS_PER_VALUE = 10;

type Container = unknown[] | Record<string, unknown>;

/** The memory that a request's variables take, in bytes. It refuses those that nest too deeply. */
export function weighVariables(value: unknown, depth = 0): number {
  if (typeof value === "string") return WEIGHT.scalar + value.length;
  if (!isContainer(value)) return WEIGHT.scalar;
  if (depth > MAX_NESTING) throw tooDeep("A variable");
  return WEIGHT.container + sumOver(value, weighVariables, depth + 1);
}

/** The work that arguments make for each call that gets them, in scalars. */
export function valuesIn(value: unknown, outer?: unknown[]): number {
  if (typeof value === "string") return 1 + value.length / CHARACTERS_PER_VALUE;
  if (!isContainer(value)) return 1;
  const ancestors = outer ?? [];
  // A scalar of the application's may parse to anything, even to a cycle.
  if (ancestors.length > MAX_NESTING || ancestors.includes(value)) return 1;
  ancestors.push(value);
  const count = sumOver(value, valuesIn, ancestors);
  ancestors.pop();
  return count + (Array.isArray(value) ? 1 : VALUES_PER_OBJECT);
}

function isContainer(value: unknown): value is Container {
  return Array.isArray(value) || isPlainObject(value);
}

/** `Object.values` would make an array for each object of a bulk input. */
function sumOver<T>(
  container: Container,
  measure: (item: unknown, at: T) => number,
  at: T,
): number {
  let sum = 0;
  if (Array.isArray(container)) for (const item of container) sum += measure(item, at);
  else for (const key in container) sum += measure(container[key], at);
  return sum;
}
