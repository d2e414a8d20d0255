import type { ContainerGetter } from "type-graphql";
import type { Class } from "../core/classes.js";
import type { MaybePromise } from "../execution/maybe-promise.js";
import type { Resolution } from "../visitors/resolution.js";
import type { SchemaOptions } from "./options.js";

/** Gives the function that finds a class's instance for one resolution. */
export type Container = <T>(target: Class<T>) => (resolution: Resolution) => MaybePromise<T>;

/** Uses the application's container, or else keeps one instance of each class for the app. */
export function createContainer(option: SchemaOptions["container"]): Container {
  if (option) {
    // TypeDI's Container is a class with a static `get`, so a function is not always a getter.
    const containerFor = ("get" in option ? () => option : option) as ContainerGetter<object>;
    return <T>(target: Class<T>) =>
      ({ data }) =>
        containerFor(data).get(target, data) as MaybePromise<T>;
  }
  const instances = new Map<unknown, unknown>();
  return <T>(target: Class<T>) => {
    let instance: T | undefined;
    const create = (): T => {
      if (!instances.has(target)) instances.set(target, new (target as new () => T)());
      return instances.get(target) as T;
    };
    return () => (instance ??= create());
  };
}
