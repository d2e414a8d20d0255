import { lineageOf, type Class } from "../../core/classes.js";
import type { Problems } from "../../core/problems.js";
import { batchResolversOf, type FieldResolverRecord, type Metadata } from "../metadata.js";

/** What the decorators of operations and field resolvers have in common. */
interface Declaration {
  readonly target: unknown;
  readonly schemaName: string;
  readonly methodName: string;
}

/** A method of a listed resolver class that serves a field. */
export interface Handler<T extends Declaration> {
  /** The listed class, which may have inherited the method. */
  readonly target: Class;
  /** The declaration that holds. */
  readonly record: T;
  /** Every method that serves the field in a listed class. The decorators of all of them hold. */
  readonly members: readonly (readonly [target: Class, name: string])[];
}

/** The fields that the listed classes serve, by schema name, with their inherited ones. */
export function findHandlers<T extends Declaration>(
  typeName: string,
  resolvers: readonly Class[],
  declaredIn: (owner: Class, listed: Class) => readonly T[],
  problems: Problems,
): Map<string, Handler<T>> {
  const handlers = new Map<string, Handler<T>>();
  for (const target of resolvers) {
    const own = new Map<string, Handler<T>>();
    for (const record of lineageOf(target).flatMap((owner) => declaredIn(owner, target))) {
      const earlier = own.get(record.schemaName)?.members ?? [];
      const isListed = earlier.some(([, method]) => method === record.methodName);
      const members = isListed ? earlier : [...earlier, [target, record.methodName] as const];
      own.set(record.schemaName, { target, record, members });
    }
    for (const [name, handler] of own) {
      const rival = handlers.get(name);
      const winner = rival ? join(rival, handler) : handler;
      if (winner) handlers.set(name, winner);
      else {
        problems.add(
          `"${typeName}.${name}" is served by both ${labelOf(rival!)} and ${labelOf(handler)}. Rename one, or list only one of the classes.`,
        );
      }
    }
  }
  return handlers;
}

/** The class and method of a handler, for messages. */
export function labelOf({ target, record }: Handler<Declaration>): string {
  return `${target.name}.${record.methodName}`;
}

/** Whichever class serves a shared field, the other's guards stay, so their order cannot open it. */
function join<T extends Declaration>(a: Handler<T>, b: Handler<T>): Handler<T> | undefined {
  const winner = choose(a, b);
  if (!winner) return undefined;
  const others = (winner === a ? b : a).members.filter(
    ([owner]) => owner !== winner.target && !(winner.target.prototype instanceof owner),
  );
  return { ...winner, members: [...others, ...winner.members] };
}

/** A subclass wins over its base, and an override over the method that it overrides. */
function choose<T extends Declaration>(a: Handler<T>, b: Handler<T>): Handler<T> | undefined {
  const extendsClass = (sub: Class, base: Class): boolean => sub.prototype instanceof base;
  if (a.target === b.target || extendsClass(a.target, b.target)) return a;
  if (extendsClass(b.target, a.target)) return b;
  const [ownerA, ownerB] = [implementer(a), implementer(b)];
  if (ownerA === ownerB || extendsClass(ownerA, ownerB)) return a;
  return extendsClass(ownerB, ownerA) ? b : undefined;
}

function implementer({ target, record }: Handler<Declaration>): Class {
  const defines = (owner: Class): boolean =>
    owner === record.target || Object.hasOwn(owner.prototype as object, record.methodName);
  return lineageOf(target).findLast(defines)!;
}

/** The field resolvers of the listed classes, by the class of the type that they belong to. */
export function findFieldHandlers(
  resolvers: readonly Class[],
  metadata: Metadata,
  problems: Problems,
): Map<Class, Map<string, Handler<FieldResolverRecord>>> {
  const servers = new Map<Class, Set<Class>>();
  for (const listed of resolvers) {
    for (const owner of lineageOf(listed)) {
      const [first] = fieldResolversIn(owner, metadata);
      if (!first) continue;
      const type = objectClassOf(owner, listed, metadata);
      if (type && (metadata.objects.one(type) ?? metadata.interfaces.one(type))) {
        servers.set(type, (servers.get(type) ?? new Set<Class>()).add(listed));
      } else {
        problems.add(
          `${listed.name}.${first.methodName} resolves a field, so ${listed.name} needs @Resolver(() => Type) with an object or interface type.`,
        );
      }
    }
  }
  return new Map(
    [...servers].map(([type, listed]) => {
      const declaredIn = (owner: Class, target: Class): FieldResolverRecord[] =>
        objectClassOf(owner, target, metadata) === type ? fieldResolversIn(owner, metadata) : [];
      return [type, findHandlers(type.name, [...listed], declaredIn, problems)];
    }),
  );
}

function fieldResolversIn(owner: Class, metadata: Metadata): FieldResolverRecord[] {
  const members = Object.getOwnPropertyNames(owner.prototype);
  return [...metadata.fieldResolvers.of(owner), ...batchResolversOf(owner)]
    .filter((record) => record.kind === "external")
    .sort((a, b) => members.indexOf(a.methodName) - members.indexOf(b.methodName));
}

/** The type that `owner` names in `@Resolver`; failing that, a subclass's or else a base's. */
export function objectClassOf(owner: Class, listed: Class, metadata: Metadata): Class | undefined {
  const lineage = lineageOf(listed);
  const at = lineage.indexOf(owner);
  for (const candidate of [...lineage.slice(at), ...lineage.slice(0, at).reverse()]) {
    try {
      const type = metadata.resolverClasses.one(candidate)?.getObjectType();
      if (type) return type as Class;
    } catch {
      // `@Resolver()` without a type records a function that throws.
    }
  }
  return undefined;
}
