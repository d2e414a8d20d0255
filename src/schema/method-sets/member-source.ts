import type { GraphQLField, GraphQLObjectType } from "graphql";
import { asInstance, lineageOf, type Class } from "../../core/classes.js";
import type { Resolution } from "../../visitors/resolution.js";
import type { FieldSource, Resolver } from "../blueprint.js";
import type { BuildContext } from "../build-context.js";
import { batchOf, invoker } from "../invoke.js";
import { mergeDecorations } from "../members.js";
import { batchResolversOf } from "../metadata.js";
import { memberNeeds } from "../needs.js";
import { areAlike, type ClassMember } from "./match-member.js";
import type { MethodParameters } from "./method-parameters.js";

/** How a member serves a field. A root type's members belong to the class's one instance. */
export function memberSource(
  build: BuildContext,
  parameters: MethodParameters,
  field: GraphQLField<unknown, unknown>,
  member: ClassMember,
  root: "query" | "subscription" | undefined,
  type: GraphQLObjectType,
): FieldSource {
  const { target, name, kind } = member;
  const label = `${target.name}.${name}`;
  // A guard on another spelling of the name was meant for this field, unless it has a field of its own.
  const spellings = build.members
    .decoratedMembers(lineageOf(target))
    .filter((it) => areAlike(it, name) && (it === field.name || !(it in type.getFields())));
  const names = new Set([...spellings, name]);
  Object.assign(field.extensions, build.members.extensions(target, name));
  const common = {
    label,
    decorations: mergeDecorations([...names].map((it) => build.members.decorations(target, it))),
    declaredNeeds: memberNeeds(target, name),
    property: root ? undefined : name,
  };
  if (kind !== "method" && field.args.length > 0) {
    build.problems.add(
      `${label} is a ${kind}, but the field "${field.name}" has arguments. Make it a method.`,
    );
  }
  if ([...build.members.argumentDirectives(target, name).values()].flat().length > 0) {
    build.problems.add(
      `${label} has a directive on a parameter. With typeDefs, write it on the argument in the SDL.`,
    );
  }
  if (kind === "property" && !root) return { ...common, resolver: { kind, property: name } };

  const isBatch = lineageOf(target).some((it) =>
    batchResolversOf(it).some(({ methodName }) => methodName === name),
  );
  const instanceFor = root
    ? build.container(target)
    : ({ parent }: Resolution) => asInstance(target, parent);
  const memberOf = root ? undefined : (parent: unknown) => classMember(target, parent, name);
  const invoke = invoker(instanceFor, name, parameters.of(field, member, isBatch), memberOf);
  if (root === "subscription") {
    const resolve = ({ parent }: Resolution): unknown => eventValue(parent, field);
    return {
      ...common,
      resolver: { kind: "each", resolve },
      subscribe: (resolution) => invoke(resolution),
    };
  }
  const resolver: Resolver = isBatch ? batchOf(label, invoke) : { kind: "each", resolve: invoke };
  return { ...common, resolver };
}

/** An event is the field's value, or by graphql-js's convention an object that holds only that. */
function eventValue(event: unknown, { name }: GraphQLField<unknown, unknown>): unknown {
  const keys = typeof event === "object" && event !== null ? Object.keys(event) : [];
  return keys.length === 1 && keys[0] === name ? (event as Record<string, unknown>)[name] : event;
}

/** Data that has a key of the member's name is there for the member to read, not to replace it. */
function classMember(target: Class, parent: unknown, name: string): unknown {
  const prototype: unknown =
    parent instanceof target ? Object.getPrototypeOf(parent) : target.prototype;
  return Reflect.get(prototype as object, name, parent);
}
