import type { GraphQLField } from "graphql";
import { asInstance, lineageOf } from "../../core/classes.js";
import { didYouMean } from "../../core/problems.js";
import type { Resolution } from "../../visitors/resolution.js";
import type { FieldSource, Resolver } from "../blueprint.js";
import type { BuildContext } from "../build-context.js";
import { batchOf, invoker, readerOf, type Parameter, type Reader } from "../invoke.js";
import { batchResolversOf } from "../metadata.js";
import { memberNeeds } from "../needs.js";
import type { ClassMember } from "./match-member.js";

const POSITIONAL: Reader[] = [({ args }) => args, ({ context }) => context, ({ info }) => info];

/** How a member serves a field. A root type's members belong to the class's one instance. */
export function memberSource(
  build: BuildContext,
  field: GraphQLField<unknown, unknown>,
  member: ClassMember,
  root: "query" | "subscription" | undefined,
): FieldSource {
  const { target, name, kind } = member;
  const label = `${target.name}.${name}`;
  const common = {
    label,
    decorations: build.members.decorations(target, name),
    declaredNeeds: memberNeeds(target, name),
    property: root ? undefined : name,
  };
  if (kind !== "method" && field.args.length > 0) {
    build.problems.add(
      `${label} is a ${kind}, but the field "${field.name}" has arguments. Make it a method.`,
    );
  }
  if (build.members.argumentDirectives(target, name).size > 0) {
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
  const invoke = invoker(instanceFor, name, parametersOf(build, field, member, isBatch));
  if (root === "subscription") {
    const resolve = ({ parent }: Resolution): unknown => eventValue(parent, field);
    return {
      ...common,
      resolver: { kind: "each", resolve },
      subscribe: (resolution) => invoke(resolution),
    };
  }
  const resolver: Resolver = isBatch
    ? { kind: "batch", resolve: batchOf(label, invoke) }
    : { kind: "each", resolve: invoke };
  return { ...common, resolver };
}

/** An event is the field's value, or by graphql-js's convention an object that holds only that. */
function eventValue(event: unknown, { name }: GraphQLField<unknown, unknown>): unknown {
  const keys = typeof event === "object" && event !== null ? Object.keys(event) : [];
  return keys.length === 1 && keys[0] === name ? (event as Record<string, unknown>)[name] : event;
}

/** A method takes `(args, context, info)`, after the parents in a batch, unless it has decorators. */
function parametersOf(
  { members, problems }: BuildContext,
  field: GraphQLField<unknown, unknown>,
  { target, name }: ClassMember,
  isBatch: boolean,
): Parameter[] {
  const params = members.params(target, name);
  const decorated = params.map((param): Parameter => {
    const { index } = param;
    if (param.kind === "args") return { index, read: POSITIONAL[0]! };
    if (param.kind !== "arg") return { index, read: readerOf(param, undefined) };
    const known = field.args.map((arg) => arg.name);
    if (!known.includes(param.name)) {
      problems.add(
        `${target.name}.${name} takes @Arg("${param.name}"), which "${field.name}" does not have.${didYouMean(param.name, known)}`,
      );
    }
    return { index, read: ({ args }) => args[param.name] };
  });
  const readers: Reader[] = isBatch ? [(_, parents) => parents, ...POSITIONAL] : POSITIONAL;
  const positional = readers
    .slice(0, arityOf(target.prototype as object, name, readers.length))
    .map((read, index) => ({ index, read }));
  return [
    ...decorated,
    ...positional.filter(({ index }) => !params.some((param) => param.index === index)),
  ];
}

/** `length` stops at a default or rest parameter, so it counts only when the text shows neither. */
function arityOf(prototype: object, name: string, all: number): number {
  const method = Object.getOwnPropertyDescriptor(prototype, name)?.value as
    (() => unknown) | undefined;
  const parent = Object.getPrototypeOf(prototype) as object | null;
  if (!method) return parent ? arityOf(parent, name, all) : 0;
  const text = Function.prototype.toString.call(method);
  return /^[\w\s$*]*\([\w\s,$]*\)/.test(text) && !text.includes("arguments") ? method.length : all;
}
