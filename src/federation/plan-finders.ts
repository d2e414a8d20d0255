import { isInterfaceType, isObjectType, type GraphQLField, type GraphQLObjectType } from "graphql";
import type { EntityMetadata } from "typeorm";
import type { Class } from "../core/classes.js";
import type { Database } from "../data/database.js";
import type { Blueprint } from "../schema/blueprint.js";
import type { BuildContext } from "../schema/build-context.js";
import { checkCachedFields } from "./cached-fields.js";
import type { EntityRows, RowKey } from "./entity-rows.js";
import type { FieldSet } from "./field-set.js";
import { InterfaceFinder, ObjectFinder, type Finder } from "./finders.js";
import type { KeyedType } from "./keyed-types.js";
import { RowPlans } from "./plan-rows.js";
import type { TypeKey } from "./representations.js";
import { checkRequired, suppliedFields, unselectedFields } from "./required-values.js";
import type { Specification } from "./specification.js";
import { StoredKeys, type StoredKey } from "./stored-key.js";

type Field = GraphQLField<unknown, unknown>;

/** How the representations of one type are answered. */
export interface Plan {
  readonly finder: Finder;
  /** The root field whose cost each of them has, if one does their work. */
  readonly costsAs: Field | undefined;
}

/** Decides, once guards are known, how each type is found, and reports the keys that find nothing. */
export class FinderPlans {
  constructor(
    private readonly blueprint: Blueprint,
    private readonly build: BuildContext,
    private readonly spec: Specification,
    private readonly resolvers: ReadonlyMap<string, { field: Field }>,
  ) {}

  of(keyed: readonly KeyedType[]): Map<string, Plan> {
    const objects = keyed.filter((it) => isObjectType(it.type)).map((it) => this.object(it));
    const plans = new Map<string, Plan>();
    for (const finder of objects) {
      const { resolver, rows } = finder.origin;
      plans.set(finder.keyed.name, { finder, costsAs: resolver ?? rows?.lookup?.field });
    }
    for (const it of keyed) {
      const { name, type } = it;
      if (!isInterfaceType(type)) continue;
      const resolver = this.resolvers.get(name)?.field;
      const own = objects.filter((finder) =>
        this.blueprint.schema.isSubType(type, finder.keyed.type),
      );
      const blind = own.find(({ origin }) => !origin.resolver && !origin.rows);
      if (blind && !resolver) {
        this.build.problems.add(
          `The interface ${name} has a @key, but nothing tells whether a key is that of a ${blind.keyed.name}. Give either a @ReferenceResolver.`,
        );
      }
      const costsAs =
        resolver ?? own.map((one) => plans.get(one.keyed.name)!.costsAs).find(Boolean);
      plans.set(name, { finder: new InterfaceFinder(it, resolver, own), costsAs });
    }
    return plans;
  }

  private object(keyed: KeyedType): ObjectFinder {
    const type = keyed.type as GraphQLObjectType;
    const target = this.blueprint.classes.get(type);
    const database = this.build.host as Database | undefined;
    const entity = target && database?.findEntity(target);
    const rows = entity && this.rowsOf(type, entity);
    const resolver = this.resolvers.get(keyed.name)?.field;
    const required = suppliedFields(keyed.required, entity);
    checkRequired(keyed, required, this.spec, this.build.problems);
    if (entity)
      Object.assign(type.extensions, { resolventSupplied: required.map((it) => it.property) });
    else checkCachedFields(keyed, this.build.problems);
    return new ObjectFinder(keyed, {
      target,
      resolver,
      rows,
      storedKeys: rows && !resolver ? this.storedKeys(database!, keyed, target, rows) : new Map(),
      unselected: unselectedFields(keyed.required, entity),
      supplied:
        rows || resolver ? required : joined([...keyed.keys.map((it) => it.fields), required]),
    });
  }

  private storedKeys(
    database: Database,
    { name, keys }: KeyedType,
    target: Class,
    { lookup }: EntityRows,
  ): Map<TypeKey, RowKey> {
    const stored = new Map<TypeKey, RowKey>();
    const storedKeys = new StoredKeys(database, this.build.problems);
    // A key that names nothing has been reported.
    for (const key of keys.filter((it) => it.fields.length > 0)) {
      try {
        stored.set(
          key,
          this.withRelated(storedKeys.of(name, target, key.fields, lookup !== undefined)),
        );
      } catch (error) {
        this.build.problems.add(
          `${name}: the key "${key.text}" ${(error as Error).message}. Give ${name} another key, or a @ReferenceResolver.`,
        );
      }
    }
    return stored;
  }

  private withRelated(key: StoredKey): RowKey {
    const related = key.related.map((it) => {
      const type = this.blueprint.schema.getType(it.typeName) as GraphQLObjectType;
      return { ...it, key: this.withRelated(it.key), rows: this.rowsOf(type, it.key.link.entity) };
    });
    return { ...key, related };
  }

  private rowsOf(type: GraphQLObjectType, entity: EntityMetadata): EntityRows {
    const { blueprint, build, resolvers } = this;
    const plans = new RowPlans(blueprint, build, build.host as Database, (it) => resolvers.has(it));
    return plans.of(type, entity);
  }
}

/** One field set that names all that several do. */
function joined(sets: readonly FieldSet[]): FieldSet {
  const all = sets.flat();
  return all
    .filter((field, at) => all.findIndex((it) => it.name === field.name) === at)
    .map((field) => {
      const twins = all.filter((it) => it.name === field.name);
      const below = [...(field.below ?? [])].map(
        ([name, { target }]) =>
          [
            name,
            { target, fields: joined(twins.map((it) => it.below!.get(name)!.fields)) },
          ] as const,
      );
      return { ...field, below: field.below && new Map(below) };
    });
}
