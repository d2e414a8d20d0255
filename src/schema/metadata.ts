import { getMetadataStorage } from "type-graphql";
import type { Class } from "../core/classes.js";

type Storage = ReturnType<typeof getMetadataStorage>;

export type FieldRecord = Storage["fields"][number];
export type ParamRecord = Storage["params"][number];
export type OperationRecord = Storage["queries"][number];
export type SubscriptionRecord = Storage["subscriptions"][number];
export type FieldResolverRecord = Storage["fieldResolvers"][number];
export type ObjectRecord = Storage["objectTypes"][number];
export type InterfaceRecord = Storage["interfaceTypes"][number];
export type TypeOptions = FieldRecord["typeOptions"];

/** Records by the class that they were written in. */
class Records<T> {
  private readonly byTarget = new Map<unknown, T[]>();

  constructor(
    readonly all: readonly T[],
    targetOf: (record: T) => unknown,
  ) {
    for (const record of all) {
      const records = this.byTarget.get(targetOf(record));
      if (records) records.push(record);
      else this.byTarget.set(targetOf(record), [record]);
    }
  }

  of(target: unknown): readonly T[] {
    return this.byTarget.get(target) ?? [];
  }

  one(target: unknown): T | undefined {
    return this.byTarget.get(target)?.at(-1);
  }
}

type RecordsOf<Name extends keyof Storage> = Records<Storage[Name] extends (infer T)[] ? T : never>;

function byClass<T extends { target: unknown }>(records: readonly T[]): Records<T> {
  return new Records(records, (record) => record.target);
}

// Decorators apply from the bottom up; these are wanted in the order in which they are written.
function asWritten<T extends { target: unknown }>(records: readonly T[]): Records<T> {
  return byClass(records.toReversed());
}

/**
 * What TypeGraphQL's decorators have recorded. Its own `buildSchema` writes into these records, which
 * makes one schema leak into the next. Resolvent only reads them, and only what decorators put there.
 */
export class Metadata {
  private readonly storage = getMetadataStorage();
  readonly objects: RecordsOf<"objectTypes"> = byClass(this.storage.objectTypes);
  readonly interfaces: RecordsOf<"interfaceTypes"> = byClass(this.storage.interfaceTypes);
  readonly inputs: RecordsOf<"inputTypes"> = byClass(this.storage.inputTypes);
  readonly argsTypes: RecordsOf<"argumentTypes"> = byClass(this.storage.argumentTypes);
  readonly enums: RecordsOf<"enums"> = new Records(this.storage.enums, (record) => record.enumObj);
  readonly unions: RecordsOf<"unions"> = new Records(
    this.storage.unions,
    (record) => record.symbol,
  );
  readonly fields: RecordsOf<"fields"> = byClass(this.storage.fields);
  readonly resolverClasses: RecordsOf<"resolverClasses"> = byClass(this.storage.resolverClasses);
  readonly queries: RecordsOf<"queries"> = byClass(this.storage.queries);
  readonly mutations: RecordsOf<"mutations"> = byClass(this.storage.mutations);
  readonly subscriptions: RecordsOf<"subscriptions"> = byClass(this.storage.subscriptions);
  readonly fieldResolvers: RecordsOf<"fieldResolvers"> = byClass(this.storage.fieldResolvers);
  readonly params: RecordsOf<"params"> = byClass(this.storage.params);
  readonly classRoles: RecordsOf<"authorizedResolver"> = byClass(this.storage.authorizedResolver);
  readonly memberRoles: RecordsOf<"authorizedFields"> = byClass(this.storage.authorizedFields);
  readonly classMiddlewares: RecordsOf<"resolverMiddlewares"> = asWritten(
    this.storage.resolverMiddlewares,
  );
  readonly memberMiddlewares: RecordsOf<"middlewares"> = asWritten(this.storage.middlewares);
  readonly classDirectives: RecordsOf<"classDirectives"> = asWritten(this.storage.classDirectives);
  readonly memberDirectives: RecordsOf<"fieldDirectives"> = asWritten(this.storage.fieldDirectives);
  readonly argumentDirectives: RecordsOf<"argumentDirectives"> = asWritten(
    this.storage.argumentDirectives,
  );
  readonly classExtensions: RecordsOf<"classExtensions"> = asWritten(this.storage.classExtensions);
  readonly memberExtensions: RecordsOf<"fieldExtensions"> = asWritten(this.storage.fieldExtensions);
}

const batchResolvers = new WeakMap<object, FieldResolverRecord[]>();

/**
 * Takes over the field resolver that was recorded last as a batch resolver. It leaves TypeGraphQL's
 * storage, because `buildSchema` would call it with one parent.
 */
export function claimAsBatchResolver(): void {
  const record = getMetadataStorage().fieldResolvers.pop()!;
  batchResolvers.set(record.target, [...(batchResolvers.get(record.target) ?? []), record]);
}

/** The batch resolvers written in a class itself. */
export function batchResolversOf(target: Class): readonly FieldResolverRecord[] {
  return batchResolvers.get(target) ?? [];
}

/** The schema name of an `@ObjectType` or `@InterfaceType` class. */
export function objectTypeName(target: unknown): string | undefined {
  const { objectTypes, interfaceTypes } = getMetadataStorage();
  return [...interfaceTypes, ...objectTypes].findLast((record) => record.target === target)?.name;
}

/** Whether a class is an interface whose implementations are told apart by their classes alone. */
export function hasNoTypeOfItsOwn(target: unknown): boolean {
  const { objectTypes, interfaceTypes } = getMetadataStorage();
  const record = interfaceTypes.findLast((it) => it.target === target);
  return (
    record !== undefined && !record.resolveType && !objectTypes.some((it) => it.target === target)
  );
}
