import { lineageOf, type Class } from "../../core/classes.js";
import { objectTypeName } from "../metadata.js";
import { copyRules, skipRulesWhenLeftOut } from "./class-rules.js";

/** How a mapped type comes from its source. An app reads the source's fields when it is built. */
export interface Mapping {
  readonly source: Class;
  /** The properties that the call named. */
  readonly keys: readonly string[];
  readonly kind: "PickType" | "OmitType" | "PartialType";
  /** What the source's initializers gave when the type was made. */
  readonly initial: Readonly<Record<string, unknown>>;
}

const mappings = new WeakMap<Class, Mapping>();
const sources = new WeakSet<Class>();

/** The mapping behind a class that `PickType`, `OmitType` or `PartialType` returned. */
export function mappingOf(target: Class): Mapping | undefined {
  return mappings.get(target);
}

/** Whether some mapped type takes fields from a class, whose directives may then be for inputs. */
export function isMappedFrom(target: Class): boolean {
  return sources.has(target);
}

/** Whether a mapped type has a property of its source. */
export function keeps({ kind, keys }: Pick<Mapping, "kind" | "keys">, property: string): boolean {
  return keys.includes(property) === (kind === "PickType");
}

/** A base for an `@InputType` class, with only some fields of an entity, object type or input. */
export function PickType<T extends object, const K extends keyof T & string>(
  source: Class<T>,
  keys: readonly K[],
): new () => Pick<T, K> {
  return mapped("PickType", source, keys) as new () => Pick<T, K>;
}

/** A base for an `@InputType` class, with all but some fields of an entity, object type or input. */
export function OmitType<T extends object, const K extends keyof T & string>(
  source: Class<T>,
  keys: readonly K[],
): new () => Omit<T, K> {
  return mapped("OmitType", source, keys) as new () => Omit<T, K>;
}

/** A base for an `@InputType` class whose fields may all be left out, and have no defaults. */
export function PartialType<T extends object>(source: Class<T>): new () => Partial<T> {
  return mapped("PartialType", source, []) as new () => Partial<T>;
}

function mapped(kind: Mapping["kind"], source: Class, keys: readonly string[]): Class {
  if (typeof source !== "function") {
    throw new Error(
      `${kind} needs a class, but got ${typeof source}. Do two modules import each other?`,
    );
  }
  if (!Array.isArray(keys as unknown))
    throw new Error(`${kind}(${source.name}) needs an array of property names.`);
  const isKept = (property: string): boolean => keeps({ kind, keys }, property);
  // Rules add up along a lineage in ways of their own, so each of its classes gets a counterpart.
  let base: Class = class {};
  for (const owner of lineageOf(source)) {
    base = class extends (base as new () => object) {};
    copyRules(owner, base, isKept);
    sources.add(owner);
  }
  const initial = initialValuesOf(source);
  // Those of an entity are for its rows, and give only defaults.
  const initialized =
    kind === "PartialType" || objectTypeName(source)
      ? []
      : Object.keys(initial).filter((it) => isKept(it) && initial[it] !== undefined);
  const target = class extends (base as new () => object) {
    constructor() {
      super();
      const values = initialized.length > 0 ? initialValuesOf(source) : {};
      for (const property of initialized) Reflect.set(this, property, values[property]);
    }
  };
  Object.defineProperty(target, "name", { value: `${kind}(${source.name})` });
  if (kind === "PartialType") skipRulesWhenLeftOut(target);
  mappings.set(target, { kind, source, keys, initial });
  return target;
}

/** What the initializers of a class give. An entity's constructor may need arguments. */
export function initialValuesOf(source: Class): Record<string, unknown> {
  try {
    return { ...new (source as new () => object)() };
  } catch {
    return {};
  }
}
