import {
  AuthenticationError,
  AuthorizationError,
  type AuthCheckerFn,
  type AuthCheckerInterface,
  type MiddlewareFn,
  type MiddlewareInterface,
} from "type-graphql";
import type { Class } from "../../core/classes.js";
import { chain, handled, inSequence } from "../../execution/maybe-promise.js";
import { skip, type Skip } from "../../visitors/contract.js";
import { type Bracket, type Wrapper } from "../../visitors/layers.js";
import type { Resolution } from "../../visitors/resolution.js";
import type { Middleware } from "../blueprint.js";
import type { BuildContext } from "../build-context.js";

/** Asks the auth checker about each `@Authorized` of a field. */
export function authLayer(
  { options, container }: BuildContext,
  roleSets: readonly unknown[][],
  mode = options.authMode,
): Bracket {
  const checker = options.authChecker!;
  const instanceFor = isClass(checker, "check")
    ? container(checker as Class<AuthCheckerInterface<object, unknown>>)
    : () => ({ check: checker as AuthCheckerFn<object, unknown> });
  return {
    enter(resolution) {
      let refusal: Skip | undefined;
      const checked = inSequence(roleSets, (roles) => {
        if (refusal) return;
        const answer = chain(instanceFor(resolution), (it) => it.check(resolution.data, roles));
        return chain(answer, (allowed) => {
          if (allowed) return;
          if (mode === "null") refusal = skip(null);
          else throw roles.length === 0 ? new AuthenticationError() : new AuthorizationError();
        });
      });
      return chain(checked, () => refusal);
    },
  };
}

/** Runs middlewares as TypeGraphQL does: one that returns undefined passes on the value inside it. */
export function middlewareLayer(
  { container }: BuildContext,
  middlewares: readonly Middleware[],
): Wrapper {
  const instances = middlewares.map((middleware) =>
    isClass(middleware, "use")
      ? container(middleware as Class<MiddlewareInterface>)
      : () => ({ use: middleware as MiddlewareFn }),
  );
  const run = async (at: number, resolution: Resolution, last: () => unknown): Promise<unknown> => {
    const instanceFor = instances[at];
    if (!instanceFor) {
      resolution.adoptData();
      return last();
    }
    let called = false;
    let inner: unknown;
    const next = async (): Promise<unknown> => {
      if (called) throw new Error("next() called multiple times");
      called = true;
      return (inner = await run(at + 1, resolution, last));
    };
    const result: unknown = await chain(instanceFor(resolution), (middleware) =>
      middleware.use(resolution.data, () => handled(next())),
    );
    return result === undefined ? inner : result;
  };
  return { wrap: (resolution, next) => run(0, resolution, next) };
}

function isClass(value: object, method: string): boolean {
  const { prototype } = value as { prototype?: object };
  if (!prototype) return false;
  return method in prototype || Function.prototype.toString.call(value).startsWith("class");
}
