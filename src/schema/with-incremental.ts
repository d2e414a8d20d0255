import { DEFER, STREAM, withIncrementalDirectives } from "../execution/incremental/directives.js";
import type { Blueprint } from "./blueprint.js";
import type { BuildContext } from "./build-context.js";

/** A blueprint whose schema has `@defer` and `@stream`. */
export function withIncremental(blueprint: Blueprint, build: BuildContext): Blueprint {
  for (const { name } of [DEFER, STREAM]) {
    if (build.registry.visitors.has(name))
      build.problems.add(`"incremental" adds "@${name}", so no visitor may have that name.`);
  }
  return { ...blueprint, schema: withIncrementalDirectives(blueprint.schema) };
}
