import type { FieldNode, GraphQLField, GraphQLFieldResolver } from "graphql";
import type { Tracer } from "../../core/tracer.js";
import { registerStrategy, type Arguments, type Strategy } from "../../execution/strategy.js";
import { composeBatch, type ResolveBatch } from "../../visitors/batch-layers.js";
import type { Applied } from "../../visitors/call.js";
import { DELEGATION } from "../../visitors/delegation.js";
import { compose, orThrow, type Layer, type Resolve } from "../../visitors/layers.js";
import { Resolution } from "../../visitors/resolution.js";
import type { FieldSource } from "../blueprint.js";
import { foreignResolution, loadInBatches } from "./foreign-executor.js";
import { traceBatch, traceEach } from "./trace-field.js";

/** A field's resolver inside its layers, in the form for each kind of executor. */
interface Pipeline {
  readonly strategy: Strategy;
  readonly resolve: Resolve;
}

/** Gives a field a standard `resolve` function, and Resolvent's executor a faster way past it. */
export function bindField(
  field: GraphQLField<unknown, unknown>,
  source: FieldSource,
  layersWith: (inQuery: readonly Applied[]) => Layer[],
  directivesIn: ((fieldNodes: readonly FieldNode[]) => Applied[]) | undefined,
  tracers: readonly Tracer[],
): void {
  const load = source.resolver.kind === "batch" ? loadInBatches() : undefined;
  const plain = pipeline(source, layersWith([]), load, tracers);
  const pipelineFor = (fieldNodes: readonly FieldNode[]): Pipeline => {
    const inQuery = directivesIn?.(fieldNodes);
    return inQuery?.length ? pipeline(source, layersWith(inQuery), load, tracers) : plain;
  };

  const { strategy } = plain;
  let resolve: GraphQLFieldResolver<unknown, unknown, Arguments> =
    strategy.kind === "property" && !directivesIn
      ? (parent) => (parent as Record<string, unknown>)[strategy.property]
      : (parent, args, context, info) =>
          pipelineFor(info.fieldNodes).resolve(foreignResolution(parent, args, context, info));
  if (source.enclose) resolve = enclosed(source.enclose, resolve);

  registerStrategy(resolve, (fieldNodes) => pipelineFor(fieldNodes).strategy);
  field.resolve = resolve;
}

function pipeline(
  { resolver, enclose }: FieldSource,
  layers: readonly Layer[],
  load: ((resolution: Resolution, resolve: ResolveBatch) => unknown) | undefined,
  tracers: readonly Tracer[],
): Pipeline {
  if (resolver.kind === "batch") {
    const resolveAll = traceBatch(tracers, composeBatch(layers, resolver.resolve));
    return {
      strategy: {
        kind: "batch",
        enclose,
        resolve: (parents, site) =>
          resolveAll === resolver.resolve
            ? resolver.resolveAlike(new Resolution(parents[0], site, 0), parents.slice())
            : resolveAll(parents.map((parent, index) => new Resolution(parent, site, index))),
      },
      resolve: (resolution) => load!(resolution, resolveAll),
    };
  }
  const composed = compose(
    layers,
    resolver.kind === "each"
      ? resolver.resolve
      : ({ parent }) => (parent as Record<string, unknown>)[resolver.property],
  );
  if (resolver.kind === "property" && layers.length === 0)
    return { strategy: resolver, resolve: composed };
  const resolve = traceEach(tracers, composed);
  return {
    strategy: {
      kind: "each",
      enclose,
      resolve: (parent, site, index) => resolve(new Resolution(parent, site, index)),
    },
    resolve,
  };
}

/** Another executor does not tell when a payload is complete, so only the resolver is enclosed. */
function enclosed(
  enclose: NonNullable<FieldSource["enclose"]>,
  resolve: GraphQLFieldResolver<unknown, unknown, Arguments>,
): GraphQLFieldResolver<unknown, unknown, Arguments> {
  const inside: typeof resolve = async (parent, args, context, info) => {
    let value: unknown;
    await enclose(context, async () => {
      value = await orThrow(resolve(parent, args, context, info));
      return true;
    });
    return value;
  };
  // A field that another one calls is a part of that one's work.
  return (parent, args, context, info) =>
    (DELEGATION in info ? resolve : inside)(parent, args, context, info);
}
