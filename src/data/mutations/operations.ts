import { getNamedType, isInputObjectType, print, type GraphQLField } from "graphql";
import type { Context } from "../../core/context.js";
import type { Problems } from "../../core/problems.js";
import { declarationOf } from "../../schema/binding/field-facts.js";
import type { Blueprint, FieldSource } from "../../schema/blueprint.js";
import { Access } from "../access.js";
import type { Database } from "../database.js";
import { checkInputs } from "./check-inputs.js";
import { checkSubclassWrites } from "./inheritance.js";
import { shapesOf } from "./input-shape.js";
import { nestingResolver } from "./nesting-resolver.js";
import { NestingBuilder, policyOf, whyUncallable } from "./nesting.js";
import { KINDS, type Declaration, type Kind, type Operation } from "./operation.js";
import { orderTables } from "./table-order.js";
import { UpsertKey } from "./upsert-key.js";

type Field = GraphQLField<unknown, unknown>;

/** The writes of one `EntityResolver` in one app. */
export type Writes = Partial<Record<Kind, Operation>> & { key?: UpsertKey };

const attached = new WeakMap<Database, Map<Declaration, Writes>>();

/** The extensions by which a mutation is known as one of an `EntityResolver`'s, also once overridden. */
export function markOf(declaration: Declaration): Record<string, unknown> {
  return { resolventWrites: declaration };
}

/** What the caller's app has made of a declaration. Nothing, if it does not list the class. */
export function writesOf(context: Context, declaration: Declaration): Writes {
  return attached.get(Access.of(context).database)?.get(declaration) ?? {};
}

/** The same, for a write that calls one of them. */
export function listedWrites(context: Context, declaration: Declaration, kind: Kind): Writes {
  const writes = writesOf(context, declaration);
  if (writes[kind]) return writes;
  throw new Error(
    `This write calls "${declaration.names[kind]}", so its class must be in "resolvers".`,
  );
}

/** Refuses what an override has added to an input on its way to an operation, which would drop it. */
export function assertAsSent({ shape, label }: Operation, input: object): void {
  const fields = shape!.type.getFields();
  for (const name in input) {
    if (!fields[name])
      throw new Error(`${shape!.type.name} has no field "${name}". Set it in ${label}.`);
  }
}

/** Finds the generated mutations of a schema, checks them, and ties those that call others to these. */
export function attachWrites(database: Database, blueprint: Blueprint, problems: Problems): void {
  const { schema, sources } = blueprint;
  const fields = schema.getMutationType()?.getFields() ?? {};
  const marks = Object.values(fields).flatMap(
    (it) => (it.extensions.resolventWrites as Declaration | undefined) ?? [],
  );
  const shapeOf = shapesOf(blueprint);
  const all = new Map<Declaration, Writes>();
  for (const declaration of new Set(marks)) {
    const entity = database.findEntity(declaration.target);
    if (!entity) continue;
    const writes: Writes = {};
    for (const kind of KINDS) {
      const field = fields[declaration.names[kind] ?? ""];
      if (!field) continue;
      const { label, method, decorations } = sources.get(field)!;
      const { roles, middlewares, classDirectives, directives } = decorations;
      const type = getNamedType(field.args.find(({ name }) => name === "input")?.type);
      const shape = isInputObjectType(type) ? shapeOf(type, entity) : undefined;
      if (kind === "update") shape?.markEmbedded();
      const isOverridden = method !== declaration.methods[kind];
      writes[kind] = {
        kind,
        declaration,
        entity,
        schema,
        field,
        label,
        isOverridden,
        shape,
        nesting: undefined,
        siblings: writes,
        guards: new Set([
          ...roles.map((it) => JSON.stringify(it)),
          ...middlewares,
          ...[...classDirectives, ...directives].map(print),
        ]),
      };
    }
    all.set(declaration, writes);
  }
  attached.set(database, all);

  const operations = [...all.values()].flatMap((writes) => KINDS.flatMap((it) => writes[it] ?? []));
  for (const [declaration, writes] of all) {
    attachNesting(declaration, writes, operations, sources, problems);
    const { names, upsertOn } = declaration;
    for (const kind of KINDS) {
      const field = fields[names[`${kind}Many`] ?? ""];
      if (!field) continue;
      attachCaller(field, sources.get(field)!, [writes[kind]!], problems);
      field.extensions = {
        ...field.extensions,
        complexity: field.extensions.complexity ?? complexityOf(writes[kind]!),
      };
    }
    const upsert = fields[names.upsert ?? ""];
    if (!upsert) continue;
    const source = sources.get(upsert)!;
    if (attachCaller(upsert, source, [writes.create!, writes.update!], problems))
      writes.key = new UpsertKey(database, writes.create!, writes.update!, upsertOn!, (it) =>
        problems.add(`"upsert" of ${source.label}: ${it}`),
      );
  }
  for (const operation of operations) checkInputs(operation, problems);
  checkSubclassWrites(operations, problems);
  orderTables(database, operations);
}

function attachNesting(
  { nested }: Declaration,
  { create, update }: Writes,
  operations: readonly Operation[],
  sources: Blueprint["sources"],
  problems: Problems,
): void {
  const own = [create, update].filter((it) => it?.shape) as Operation[];
  if (nested.length === 0 || own.length === 0) return;
  const found = own.flatMap((operation) => {
    const builder = new NestingBuilder(operation, operations, problems);
    const nesting = builder.build(operation.entity, operation.shape!, nested);
    operation.nesting = nesting;
    const source = sources.get(operation.field)!;
    source.inputHooks = policyOf(operation, nesting);
    if (source.resolver.kind === "each")
      source.resolver = {
        kind: "each",
        resolve: nestingResolver(source.resolver.resolve, nesting),
      };
    return [...builder.found];
  });
  for (const path of nested.filter((it) => !found.includes(it))) {
    const types = own.map(({ shape }) => shape!.type.name).join(" or ");
    problems.add(`"nested" of ${own[0]!.label}: "${path}" is no field of ${types}.`);
  }
}

/** For a field that sends its input on to some operations, whose hooks must see it only once. */
function attachCaller(
  field: Field,
  source: FieldSource,
  callees: Operation[],
  problems: Problems,
): boolean {
  source.inputHooks = "none";
  const type = getNamedType(field.args[0]?.type);
  const sent =
    isInputObjectType(type) && field.args[0]!.name === "changes"
      ? getNamedType(type.getFields().input?.type)
      : type;
  const { shape, label } = callees[0]!;
  const problem =
    callees.map(whyUncallable).find((it) => it) ??
    (shape && shape.type !== sent
      ? `${label} must keep the input class that EntityResolver was given.`
      : undefined);
  if (problem) problems.add(`${source.label} calls another mutation, so ${problem}`);
  return problem === undefined;
}

/** A bulk write costs what its items would. */
function complexityOf({
  field,
}: Operation): (given: { args: object; childComplexity: number }) => number {
  return ({ args, childComplexity }) => {
    const marked = declarationOf(field)?.applied.findLast(({ visitor }) => visitor.cost);
    const { complexity } = field.extensions;
    const own =
      marked?.visitor.cost!(marked.args, {}).value ??
      (typeof complexity === "number" ? complexity : 1);
    const items = Object.values(args).find(Array.isArray) as unknown[] | undefined;
    return Math.max(1, items?.length ?? 1) * (own + childComplexity);
  };
}
