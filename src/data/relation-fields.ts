import { getNullableType, isListType, isNonNullType, type GraphQLField } from "graphql";
import type { EntityMetadata } from "typeorm";
import type { Class } from "../core/classes.js";
import type { Context } from "../core/context.js";
import type { Problems } from "../core/problems.js";
import type { Blueprint, FieldSource } from "../schema/blueprint.js";
import { batchOf } from "../schema/invoke.js";
import type { Resolution } from "../visitors/resolution.js";
import { Access } from "./access.js";
import { connectionKindOf } from "./connections/connection-types.js";
import { pageWants } from "./connections/page-wants.js";
import { countRelation, pageRelation } from "./connections/paginate.js";
import type { Database } from "./database.js";
import { checkImplied, checkJunction, explainNonNull } from "./hidden-rows.js";
import { holdersOf, type Embedded } from "./holders.js";
import { checkListOrders } from "./list-order.js";
import { loadRelation } from "./loading/load.js";
import { projectionFor } from "./loading/narrowing.js";
import { isToMany } from "./query/links.js";
import type { Relation } from "./sql/column-kind.js";

type Field = GraphQLField<unknown, unknown>;

/** The entity that each embedded object was read from, since its relations start from that. */
const embedders = new WeakMap<object, { entity: object; embedded: Embedded }>();

/** Gives a batch resolver to each field that stands on a TypeORM relation and has no resolver. */
export function attachRelations(
  database: Database,
  blueprint: Blueprint,
  problems: Problems,
): void {
  for (const entity of database.dataSource.entityMetadatas) {
    checkImplied(entity, problems);
    checkListOrders(entity, problems);
  }
  for (const [type, target] of blueprint.classes) {
    const holders = holdersOf(database, target);
    for (const field of Object.values(type.getFields())) {
      const source = blueprint.sources.get(field);
      const property = source?.property;
      if (!property) continue;
      const named = (it: { propertyName: string }): boolean => it.propertyName === property;
      const relations = holders.flatMap((holder) => ownRelations(holder).filter(named));
      const embeddeds = holders.flatMap((holder) => holder.embeddeds.filter(named));
      if (relations.length > 0) attachRelation(database, field, source, relations, problems);
      else if (field.extensions.resolventCount)
        problems.add(`${source.label} is a @CountField, but no relation of the data source.`);
      else if (connectionKindOf(field.type) && field.args.some(({ name }) => name === "first")) {
        if (source.resolver.kind === "property") {
          problems.add(
            `${source.label} is a @ConnectionField, but no relation of the data source.`,
          );
        }
      } else if (source.resolver.kind === "property" && embeddeds.some(holdsRelations)) {
        attachEmbedded(source, embeddeds);
      }
    }
  }
}

function ownRelations(holder: EntityMetadata | Embedded): Relation[] {
  return holder.relations.filter((it) => !it.embeddedMetadata || it.embeddedMetadata === holder);
}

function holdsRelations(embedded: Embedded): boolean {
  return embedded.relationsFromTree.length > 0;
}

function attachRelation(
  database: Database,
  field: Field,
  source: FieldSource,
  relations: readonly Relation[],
  problems: Problems,
): void {
  const connection = connectionKindOf(field.type);
  const isCount = field.extensions.resolventCount === true;
  const isList = isCount || isListType(getNullableType(field.type));
  if (isToMany(relations[0]!) !== Boolean(connection ?? isList)) {
    const needs =
      isList || connection
        ? "a to-one relation, so it cannot be a list, a connection or a count"
        : "a to-many relation, so its type must be a list or a connection";
    problems.add(`${source.label} is ${needs}.`);
  }
  const isRequired = isNonNullType(field.type) && !isToMany(relations[0]!);
  if (isRequired) for (const it of relations) explainNonNull(field, source.label, it, problems);
  for (const it of relations) checkJunction(source.label, it, problems);
  const load = (first: Resolution, relation: Relation, parents: object[]): Promise<unknown[]> => {
    first.assertRunning();
    const access = new Access(database, first.context as Context);
    const related = relation.inverseEntityMetadata;
    if (connection) {
      const wants = pageWants(related, first.info, "executor");
      return pageRelation(access, relation, parents, connection.readArgs(first), wants, first.info);
    }
    if (isCount) return countRelation(access, relation, parents);
    return loadRelation(access, relation, parents, projectionFor(related, first.info), true);
  };
  const [only] = relations;
  source.resolver = batchOf(source.label, (first, parents) =>
    relations.length === 1 && !only!.embeddedMetadata
      ? load(first, only!, parents as object[])
      : loadByHolder(source.label, relations, parents as object[], (relation, entities) =>
          load(first, relation, entities),
        ),
  );
  source.needs = [];
  source.follows = source.property;
}

/** Sorts parents by the entity or embedding that they come from, and loads for each. */
async function loadByHolder(
  label: string,
  relations: readonly Relation[],
  parents: readonly object[],
  load: (relation: Relation, entities: object[]) => Promise<unknown[]>,
): Promise<unknown[]> {
  const values = new Array<unknown>(parents.length).fill(
    new Error(`Cannot load ${label}, because its parent is not part of a known entity.`),
  );
  for (const relation of relations) {
    const { embeddedMetadata, entityMetadata } = relation;
    const slots = [...parents.keys()].filter((slot) =>
      embeddedMetadata
        ? embedders.get(parents[slot]!)?.embedded === embeddedMetadata
        : parents[slot] instanceof (entityMetadata.target as Class),
    );
    if (slots.length === 0) continue;
    const entities = slots.map((slot) => embedders.get(parents[slot]!)?.entity ?? parents[slot]!);
    const loaded = await load(relation, entities);
    slots.forEach((slot, at) => (values[slot] = loaded[at]));
  }
  return values;
}

function attachEmbedded(source: FieldSource, embeddeds: readonly Embedded[]): void {
  const property = source.property!;
  const resolve = ({ parent }: Resolution): unknown => {
    const outer = embedders.get(parent as object);
    const entity = outer?.entity ?? (parent as object);
    const embedded =
      embeddeds.find((it) =>
        outer
          ? it.parentEmbeddedMetadata === outer.embedded
          : entity instanceof (it.entityMetadata.target as Class),
      ) ?? embeddeds[0]!;
    // An embedding that holds only relations has no column to bring it into being.
    const value =
      (parent as Record<string, object | null | undefined>)[property] ??
      (embedded.create() as object);
    embedders.set(value, { entity, embedded });
    return value;
  };
  source.resolver = { kind: "each", resolve };
  source.needs = [property];
}
