import {
  DirectiveLocation,
  isObjectType,
  type FieldNode,
  type GraphQLField,
  type GraphQLObjectType,
} from "graphql";
import type { Arguments } from "../../execution/strategy.js";
import type { Applied } from "../../visitors/call.js";
import type { AppliedInSchema } from "../../visitors/directive-uses.js";
import { hookLayers, subscribeLayer } from "../../visitors/hook-layers.js";
import { compose, type Layer } from "../../visitors/layers.js";
import { queryDirectives } from "../../visitors/query-directives.js";
import type { Blueprint, FieldSource } from "../blueprint.js";
import type { BuildContext } from "../build-context.js";
import { reportMappedOutputs } from "../classes/mapped-fields.js";
import { needsOf } from "../needs.js";
import { authLayer, middlewareLayer } from "./access-layers.js";
import { bindField } from "./bind-field.js";
import { recordFacts } from "./field-facts.js";
import { foreignResolution } from "./foreign-executor.js";
import { SchemaDirectives } from "./schema-directives.js";

type Field = GraphQLField<unknown, unknown>;

/** Gives every field of a blueprint its `resolve` function, with guards and hooks around it. */
export function bindSchema({ schema, sources, classes }: Blueprint, build: BuildContext): void {
  const { options, registry, problems } = build;
  reportMappedOutputs(classes.values(), problems);
  const directives = new SchemaDirectives(schema, build);
  const runsInQueries = [...registry.visitors.keys()].some((name) =>
    schema.getDirective(name)?.locations.includes(DirectiveLocation.FIELD),
  );
  const directivesIn = runsInQueries
    ? (nodes: readonly FieldNode[]) => queryDirectives(schema, registry, nodes)
    : undefined;

  const bind = (type: GraphQLObjectType, field: Field, source: FieldSource): void => {
    const { roles } = source.decorations;
    if (roles.length > 0 && !options.authChecker) {
      problems.add(`${source.label} has @Authorized, so the app needs an "authChecker".`);
      return;
    }
    const middlewares = [
      ...(source.simple ? [] : (options.globalMiddlewares ?? [])),
      ...source.decorations.middlewares,
    ];
    const applied = directives.onField(type, field, source);
    const inputHooks =
      source.inputHooks === "none"
        ? undefined
        : directives.inputs.hooksFor(field.args, source.inputHooks);
    const hooksWith = (inQuery: readonly Applied[]): Layer[] =>
      hookLayers([...applied, ...inQuery], inputHooks);
    const outer = [
      ...(roles.length > 0 ? [authLayer(build, roles)] : []),
      ...(middlewares.length > 0 ? [middlewareLayer(build, middlewares)] : []),
    ];
    bindField(
      field,
      source,
      (inQuery) => [...outer, ...hooksWith(inQuery)],
      directivesIn,
      build.tracers,
    );

    const { subscribe } = source;
    if (subscribe) {
      // A stream cannot be null, so a refusal here is an error whatever the `authMode`.
      const auth = roles.length > 0 ? [authLayer(build, roles, "error")] : [];
      field.subscribe = (parent, args: Arguments, context, info) => {
        const inQuery = directivesIn?.(info.fieldNodes) ?? [];
        const layers = [...auth, subscribeLayer([...applied, ...inQuery], inputHooks)];
        return compose(layers, subscribe)(foreignResolution(parent, args, context, info));
      };
    }

    const readers = [...(roles.length > 0 ? [options.authChecker!] : []), ...middlewares];
    const onInputs = directives.inputs.within(field.args) as AppliedInSchema[];
    const needs = [...readers.map(needsOf), ...[...applied, ...onInputs].map(visitorNeeds)];
    const hasLateHooks = applied.some(({ visitor }) => visitor.around ?? visitor.after);
    recordFacts(field, {
      source,
      applied,
      layerNeeds: needs.includes(undefined) ? undefined : (needs as string[][]).flat(),
      isBare: outer.length === 0 && hooksWith([]).length === 0,
      isSurrounded: middlewares.length > 0 || hasLateHooks,
      valueIsSeen: middlewares.some((middleware) => !needsOf(middleware)) || hasLateHooks,
    });
  };

  for (const type of Object.values(schema.getTypeMap())) {
    if (!isObjectType(type)) continue;
    for (const field of Object.values(type.getFields())) {
      const source = sources.get(field);
      if (source) bind(type, field, source);
    }
  }
}

function visitorNeeds({ visitor, args }: AppliedInSchema): readonly string[] | undefined {
  const hasHooks = visitor.before ?? visitor.input ?? visitor.around ?? visitor.after;
  return hasHooks ? (visitor.needs?.(args) ?? needsOf(visitor.constructor)) : [];
}
