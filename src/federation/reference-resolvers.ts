import {
  GraphQLObjectType,
  getNullableType,
  isLeafType,
  type GraphQLField,
  type GraphQLFieldConfig,
  type GraphQLScalarType,
} from "graphql";
import type { Class } from "../core/classes.js";
import { didYouMean } from "../core/problems.js";
import type { Blueprint, FieldSource } from "../schema/blueprint.js";
import type { BuildContext } from "../schema/build-context.js";
import { findHandlers, labelOf, type Handler } from "../schema/classes/handlers.js";
import { batchOf, invoker, readerOf, type Parameter, type Reader } from "../schema/invoke.js";
import { mergeDecorations } from "../schema/members.js";
import { objectTypeName } from "../schema/metadata.js";
import { referenceResolversOf, type ReferenceRecord } from "../schema/reference-resolver.js";
import type { Resolution } from "../visitors/resolution.js";
import type { KeyedType } from "./keyed-types.js";

type Field = GraphQLField<unknown, unknown>;
type Declaration = ReferenceRecord & { readonly schemaName: string };

const POSITIONAL: Reader[] = [
  (_, parents) => parents,
  ({ context }) => context,
  ({ info }) => info,
];

/** A field as a type would define it. */
export function defineField(name: string, config: GraphQLFieldConfig<unknown, unknown>): Field {
  const holder = new GraphQLObjectType({ name: "Holder", fields: { field: config } });
  return { ...holder.getFields().field!, name };
}

/**
 * Makes a root field of each reference resolver, by the name of its type. The arguments are those of a
 * representation, so guards and hooks treat it as they do a look-up. No query can spell its name.
 */
export function referenceFields(
  blueprint: Blueprint,
  build: BuildContext,
  keyed: readonly KeyedType[],
  anyType: GraphQLScalarType,
): Map<string, { field: Field; source: FieldSource }> {
  const { options, problems } = build;
  const nameOf = ({ type }: ReferenceRecord): string => {
    if (typeof type === "string") return type;
    const target = type();
    const served = [...blueprint.classes].find(([, it]) => it === target)?.[0].name;
    return served ?? objectTypeName(target) ?? String(target?.name);
  };
  const declaredIn = (owner: Class): Declaration[] =>
    referenceResolversOf(owner).map((it) => ({ ...it, schemaName: nameOf(it) }));
  const fields = new Map<string, { field: Field; source: FieldSource }>();
  for (const [name, handler] of findHandlers(
    "_entities",
    options.resolvers,
    declaredIn,
    problems,
  )) {
    const { type, keys, required } = keyed.find((it) => it.name === name) ?? {};
    if (!type) {
      const nearest = didYouMean(
        name,
        keyed.map((it) => it.name),
      );
      problems.add(
        `${labelOf(handler)} resolves references to "${name}", which is no type with a resolvable @key.${nearest}`,
      );
      continue;
    }
    const args = [...keys!.flatMap((it) => it.fields), ...required!].map(({ definition }) => {
      const declared = getNullableType(definition.type);
      return [definition.name, { type: isLeafType(declared) ? declared : anyType }] as const;
    });
    const extensions = build.members.extensions(handler.target, handler.record.methodName);
    const config = { type, args: Object.fromEntries(args), extensions };
    fields.set(name, {
      field: defineField(`_entities:${name}`, config),
      source: sourceOf(build, handler),
    });
  }
  return fields;
}

function sourceOf(build: BuildContext, handler: Handler<Declaration>): FieldSource {
  const { target, record, members } = handler;
  const label = labelOf(handler);
  const invoke = invoker(build.container(target), record.methodName, parametersOf(build, handler));
  const batch = batchOf(label, invoke);
  return {
    label,
    decorations: mergeDecorations(members.map((it) => build.members.decorations(...it))),
    resolver: {
      ...batch,
      // Each representation has come as the arguments of a call, and they all belong together.
      resolve: (resolutions: readonly Resolution[]) =>
        batch.resolveAlike(
          resolutions[0]!,
          resolutions.map((it) => it.currentArgs),
        ),
    },
  };
}

/** `(representations, context, info)`, except where a decorator says otherwise. */
function parametersOf(
  { members, problems }: BuildContext,
  handler: Handler<Declaration>,
): Parameter[] {
  const parameters = new Map(POSITIONAL.entries());
  for (const param of members.params(handler.target, handler.record.methodName)) {
    if (param.kind !== "arg" && param.kind !== "args" && param.kind !== "root")
      parameters.set(param.index, readerOf(param, undefined));
    else {
      problems.add(
        `${labelOf(handler)} is a reference resolver: it takes @Roots(), and neither @Root() nor arguments.`,
      );
    }
  }
  return [...parameters].map(([index, read]) => ({ index, read }));
}
