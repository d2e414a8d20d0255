/** Any class, abstract or not. */
export type Class<T = object> = abstract new (...args: never[]) => T;

/** A class and those it extends, the base first. */
export function lineageOf(target: Class): Class[] {
  const lineage: Class[] = [];
  for (let at = target; at.prototype !== undefined; at = Object.getPrototypeOf(at) as Class) {
    lineage.unshift(at);
  }
  return lineage;
}

/** Finds a member on a prototype chain, leaving out those that every object has. */
export function findMember(prototype: object | null, name: string): PropertyDescriptor | undefined {
  for (
    let at = prototype;
    at && at !== Object.prototype;
    at = Object.getPrototypeOf(at) as object
  ) {
    const descriptor = Object.getOwnPropertyDescriptor(at, name);
    if (descriptor) return descriptor;
  }
  return undefined;
}

/**
 * How many parameters a function takes. Undefined when that cannot be told, because `length` stops at
 * a default or rest parameter and knows nothing of `arguments`.
 */
export function arityOf(method: (...args: never[]) => unknown): number | undefined {
  const text = Function.prototype.toString.call(method);
  const isPlain = /^[\w\s$*]*\([\w\s,$]*\)/.test(text) && !/\barguments\s*[[.,);]/.test(text);
  return isPlain ? method.length : undefined;
}

/** A new instance without the `undefined` keys that `useDefineForClassFields` gives it. */
export function blankInstance(target: Class): Record<string, unknown> {
  const instance = new (target as new () => Record<string, unknown>)();
  for (const key of Object.keys(instance).reverse()) {
    if (instance[key] === undefined) delete instance[key];
  }
  return instance;
}

/** The value itself if it is a `target`; otherwise a `target` with the value's properties. */
export function asInstance(target: Class, value: unknown): unknown {
  if (typeof value !== "object" || value === null || value instanceof target) return value;
  if (Array.isArray(value)) return value.map((item) => asInstance(target, item));
  if (value instanceof Date || value instanceof Promise) return value;
  const instance = blankInstance(target);
  for (const [key, item] of Object.entries(value as Record<string, unknown>)) {
    if (key === "__proto__" || !Reflect.set(instance, key, item)) {
      Object.defineProperty(instance, key, { value: item, enumerable: true, writable: true });
    }
  }
  return instance;
}

/** Whether the value is an object literal, or has no prototype. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || prototype === Object.prototype;
}

/** The lineage of what may be no class, as TypeORM's target for an `EntitySchema` may be only a name. */
export function classesOf(target: unknown): Class[] {
  return typeof target === "function" ? lineageOf(target as Class) : [];
}
