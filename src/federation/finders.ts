import {
  GraphQLError,
  defaultTypeResolver,
  type GraphQLField,
  type GraphQLInterfaceType,
  type GraphQLObjectType,
} from "graphql";
import { asInstance, type Class } from "../core/classes.js";
import { settle } from "../execution/settle.js";
import { inGroups, isFault, isFound, orError, type EntitiesCall } from "./call.js";
import type { EntityRows, IsAsked, RowKey } from "./entity-rows.js";
import type { FieldSet } from "./field-set.js";
import type { KeyedType } from "./keyed-types.js";
import {
  propertiesOf,
  readReference,
  type Reference,
  type TypeKey,
  type Values,
} from "./representations.js";
import { withSupplied } from "./required-values.js";

type Field = GraphQLField<unknown, unknown>;

/** An object that was found, and the type that it is shown as. */
export class Found {
  constructor(
    readonly type: string,
    readonly value: object,
  ) {}
}

/** Finds the objects of one type. */
export interface Finder {
  /** A `Found`, null or an Error for each representation. */
  find(call: EntitiesCall, sent: readonly Values[]): Promise<unknown[]>;
}

/** Where the objects of an object type come from: its reference resolver, or else its rows. */
export interface Origin {
  readonly target: Class | undefined;
  readonly resolver: Field | undefined;
  readonly rows: EntityRows | undefined;
  readonly storedKeys: ReadonlyMap<TypeKey, RowKey>;
  readonly supplied: FieldSet;
  /** The required fields whose columns only a statement of their own reads. */
  readonly unselected: FieldSet;
}

/** The finder of an object type. */
export class ObjectFinder implements Finder {
  constructor(
    readonly keyed: KeyedType,
    readonly origin: Origin,
  ) {}

  find(call: EntitiesCall, sent: readonly Values[], isAsked?: IsAsked): Promise<unknown[]> {
    const { resolver, rows, storedKeys } = this.origin;
    return withReferences(this.keyed, sent, async (references) => {
      if (resolver)
        return this.admit(
          call,
          await resolveAll(call, resolver, this.keyed, references),
          references,
          isAsked,
        );
      if (!rows) return references.map((it) => new Found(this.keyed.name, this.standIn(it)));
      const found = await inGroups(
        references,
        ({ key }) => storedKeys.get(key),
        (key, some) =>
          rows.find(
            call,
            key,
            some.map((it) => it.values),
            isAsked,
          ),
      );
      return this.supply(call, found, references);
    });
  }

  /** For what a reference resolver has returned, be it this type's or that of an interface. */
  async admit(
    call: EntitiesCall,
    found: unknown[],
    references: readonly Reference[],
    isAsked?: IsAsked,
  ): Promise<unknown[]> {
    const allowed = (await this.origin.rows?.confirm(call, found, isAsked)) ?? found;
    return this.supply(call, allowed, references);
  }

  private async supply(
    call: EntitiesCall,
    found: unknown[],
    references: readonly Reference[],
  ): Promise<unknown[]> {
    const { supplied, unselected, rows } = this.origin;
    const fields = [...supplied, ...unselected];
    const properties = unselected.map((it) => it.property);
    const stored = properties.length > 0 ? await rows!.reread(call, found, properties) : [];
    return found.map((it, at) => {
      if (!isFound(it)) return it ?? null;
      if (fields.length === 0) return new Found(this.keyed.name, it);
      const values = { ...references[at]!.values };
      for (const { name, property } of unselected) values[name] = stored[at]?.[property] ?? null;
      return new Found(this.keyed.name, withSupplied(it, fields, values, rows?.entity));
    });
  }

  private standIn({ values }: Reference): object {
    const { target, supplied } = this.origin;
    const properties = propertiesOf(supplied, values);
    return target ? (asInstance(target, properties) as object) : properties;
  }
}

/** The finder of an interface: its reference resolver, or else the first implementation that has the key. */
export class InterfaceFinder implements Finder {
  constructor(
    private readonly keyed: KeyedType,
    private readonly resolver: Field | undefined,
    private readonly implementations: readonly ObjectFinder[],
  ) {}

  async find(call: EntitiesCall, sent: readonly Values[]): Promise<unknown[]> {
    const { keyed, resolver } = this;
    if (!resolver) {
      const { implementations } = this;
      const isAsked: IsAsked = (type) => implementations.some((it) => it.keyed.type === type);
      const tries = await Promise.all(implementations.map((it) => it.find(call, sent, isAsked)));
      return sent.map((_, at) => oneOf(tries.map((it) => it[at])));
    }
    const found = await withReferences(keyed, sent, (all) =>
      resolveAll(call, resolver, keyed, all),
    );
    const items = found.map((value, at) =>
      isFound(value) ? this.identify(call, value, sent[at]!) : value,
    );
    await settle(items);
    return inGroups(
      items as Identified[],
      (it) => (isFound(it) ? it.finder : undefined),
      (finder, some) =>
        finder.admit(
          call,
          some.map((it) => it.value),
          some.map((it) => it.reference),
        ),
    );
  }

  private async identify(
    { context, info }: EntitiesCall,
    value: object,
    sent: Values,
  ): Promise<Identified> {
    const type = this.keyed.type as GraphQLInterfaceType;
    const name = await (type.resolveType ?? defaultTypeResolver)(value, context, info, type);
    const finder = this.implementations.find((it) => it.keyed.name === name);
    if (finder) return { finder, value, reference: readReference(finder.keyed, sent) };
    throw new Error(
      `A ${type.name} is a "${name}", which is no implementation with a resolvable key.`,
    );
  }
}

/**
 * The answer of an interface, from those of its implementations. One that refuses the caller says nothing
 * of the others' rows, so beside one that has merely found nothing it counts as absent too.
 */
function oneOf(answers: readonly unknown[]): unknown {
  const isMalformed = (it: unknown): boolean =>
    it instanceof GraphQLError && it.extensions.code === "BAD_USER_INPUT";
  return (
    answers.find(isFound) ??
    answers.find((it) => isFault(it) || isMalformed(it)) ??
    (answers.includes(null) ? null : (answers[0] ?? null))
  );
}

interface Identified {
  readonly finder: ObjectFinder;
  readonly value: object;
  readonly reference: Reference;
}

/** Gives `answer` the representations that are well formed. Each of the others fails alone. */
function withReferences(
  keyed: KeyedType,
  sent: readonly Values[],
  answer: (references: Reference[]) => Promise<unknown[]>,
): Promise<unknown[]> {
  return inGroups(
    sent.map((it) => orError(() => readReference(keyed, it))),
    (it) => (it instanceof Error ? undefined : keyed),
    (_, references) => answer(references as Reference[]),
  );
}

async function resolveAll(
  call: EntitiesCall,
  resolver: Field,
  { name, type }: KeyedType,
  references: readonly Reference[],
): Promise<unknown[]> {
  const found = await call.delegate(
    resolver,
    type as GraphQLObjectType,
    references.map((it) => it.values),
  );
  return found.map((it) =>
    it == null || typeof it === "object"
      ? it
      : new Error(`The reference resolver of ${name} gave a ${typeof it} for an object.`),
  );
}
