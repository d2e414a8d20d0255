import {
  isAbstractType,
  isIntrospectionType,
  isObjectType,
  type GraphQLField,
  type GraphQLObjectType,
  type GraphQLSchema,
} from "graphql";
import { lineageOf, type Class } from "../../core/classes.js";
import { didYouMean } from "../../core/problems.js";
import { NO_DECORATIONS, type Blueprint, type FieldSource } from "../blueprint.js";
import type { BuildContext } from "../build-context.js";
import { resolvesReferences } from "../reference-resolver.js";
import { rootsOf } from "../root-types.js";
import { typeByClass } from "../type-by-class.js";
import { matchMembers, membersOf, type ClassMember } from "./match-member.js";
import { memberSource } from "./member-source.js";
import { MethodParameters } from "./method-parameters.js";
import { resolvedTypes } from "./resolves.js";
import { schemaFromSdl } from "./sdl.js";

type Field = GraphQLField<unknown, unknown>;

/** Builds the schema of `typeDefs`, and matches each of its fields to a member of a class. */
export function blueprintFromSdl(build: BuildContext): Blueprint {
  const schema = schemaFromSdl(build);
  if (!schema.getQueryType() && !build.isSubgraph)
    build.problems.add("typeDefs has no Query type, and a schema needs one.");
  const servers = classesByType(schema, build);
  const sources = new Map<Field, FieldSource>();
  const classes = new Map<GraphQLObjectType, Class>();
  const parameters = new MethodParameters(build);
  // A subclass stands in for its base, but resolvers may go on returning instances of the base.
  const valueClasses = [...servers].flatMap(([type, targets]) =>
    targets
      .flatMap(lineageOf)
      .filter((it) => resolvedTypes(it).includes(type.name))
      .map((it) => [type, it] as const),
  );

  for (const type of Object.values(schema.getTypeMap())) {
    if (isAbstractType(type)) {
      type.resolveType = typeByClass(
        valueClasses,
        ({ name }) =>
          new Error(
            `Cannot tell which "${name}" a value is. Return an instance of a @Resolves class, or an object with "__typename".`,
          ),
      );
    }
    if (!isObjectType(type) || isIntrospectionType(type)) continue;
    const targets = servers.get(type) ?? [];
    const root = rootKind(schema, type);
    if (!root && targets.length > 1) {
      build.problems.add(
        `"${type.name}" has the classes ${targets.map(({ name }) => name).join(" and ")}, but only a root type may have several.`,
      );
    }
    if (!root && targets[0]) classes.set(type, targets[0]);
    if (root && targets.length === 0 && Object.keys(type.getFields()).length > 0) {
      build.problems.add(
        `"${type.name}" is a root type, so "resolvers" needs a class with @Resolves("${type.name}").`,
      );
      continue;
    }
    const members = targets.flatMap(membersOf);
    for (const field of Object.values(type.getFields())) {
      const member =
        targets.length > 0 ? findMember(build, type, field, members, targets) : undefined;
      if (member) sources.set(field, memberSource(build, parameters, field, member, root, type));
      else sources.set(field, plainSource(build, type, field, targets.length === 0));
    }
  }
  return {
    schema,
    sources,
    classes,
    isGenerated: () => false,
    inputProperties: () => [],
    inputRules: () => [],
  };
}

function classesByType(
  schema: GraphQLSchema,
  { options, problems }: BuildContext,
): Map<GraphQLObjectType, Class[]> {
  const servers = new Map<GraphQLObjectType, Class[]>();
  for (const target of new Set(options.resolvers)) {
    const names = resolvedTypes(target);
    if (names.length === 0 && !resolvesReferences(target))
      problems.add(
        `${target.name} is in "resolvers" but has no @Resolves("Type"), which typeDefs needs.`,
      );
    for (const name of names) {
      // "Query" also names a root type that the schema calls something else.
      const root = rootsOf(schema).find(({ usualName }) => usualName === name)?.type;
      const type = [schema.getType(name), root].find(isObjectType);
      if (!type) {
        const known = Object.values(schema.getTypeMap())
          .filter(isObjectType)
          .map((it) => it.name);
        problems.add(
          `${target.name} resolves "${name}", which is no object type of typeDefs.${didYouMean(name, known)}`,
        );
        continue;
      }
      // A subclass stands in for its base, whichever is listed first.
      const all = [...(servers.get(type) ?? []), target];
      servers.set(
        type,
        all.filter((base) => !all.some((it) => it.prototype instanceof base)),
      );
    }
  }
  return servers;
}

function rootKind(
  schema: GraphQLSchema,
  type: GraphQLObjectType,
): "query" | "subscription" | undefined {
  if (type === schema.getSubscriptionType()) return "subscription";
  return type === schema.getQueryType() || type === schema.getMutationType() ? "query" : undefined;
}

function findMember(
  { problems }: BuildContext,
  type: GraphQLObjectType,
  field: Field,
  members: readonly ClassMember[],
  targets: readonly Class[],
): ClassMember | undefined {
  const matches = matchMembers(members, field.name);
  const coordinate = `"${type.name}.${field.name}"`;
  if (matches.length > 1) {
    const listed = matches.map(({ target, name }) => `${target.name}.${name}`).join(" and ");
    problems.add(`${coordinate} is ambiguous: it matches ${listed}.`);
  } else if (matches.length === 0) {
    const nearest = didYouMean(
      field.name,
      members.map(({ name }) => name),
    );
    problems.add(
      `${coordinate} has no member in ${targets.map(({ name }) => name).join(" or ")}.${nearest} Add a method or getter, or list a property in @Resolves.`,
    );
  }
  return matches[0];
}

function plainSource(
  { problems }: BuildContext,
  type: GraphQLObjectType,
  field: Field,
  isPlainData: boolean,
): FieldSource {
  const label = `${type.name}.${field.name}`;
  if (isPlainData && field.args.length > 0) {
    problems.add(
      `"${label}" has arguments, so "${type.name}" needs a class with @Resolves("${type.name}").`,
    );
  }
  return {
    label,
    resolver: { kind: "property", property: field.name },
    decorations: NO_DECORATIONS,
  };
}
