import {
  OperationTypeNode,
  getNamedType,
  isAbstractType,
  type FieldNode,
  type GraphQLField,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
} from "graphql";
import type { EntityMetadata } from "typeorm";
import type { Class } from "../../core/classes.js";
import { isIncremental } from "../../execution/incremental/directives.js";
import { selectionOf, type SelectedField } from "../../execution/selection.js";
import { memberNeeds } from "../../schema/needs.js";
import { isToMany, keyColumnsOf } from "../query/links.js";
import type { Column } from "../sql/column-kind.js";
import { hasSubscribers } from "./load-hooks.js";
import { planned, type Planning } from "./planning.js";
import { projectionOf, wholeRow, type Projection } from "./projection.js";

/** A field whose value holds entities: its definition and its nodes in the document. */
type Producer = Pick<SelectedField, "definition" | "nodes">;

/** The field that `info` describes. */
export function producerOf(info: GraphQLResolveInfo): Producer {
  const definition = info.parentType.getFields()[info.fieldName] as GraphQLField<unknown, unknown>;
  return { definition, nodes: info.fieldNodes };
}

/** What to read of the entities that are the value of the field that `info` describes. */
export function projectionFor(entity: EntityMetadata, info: GraphQLResolveInfo): Projection {
  return planned(info, entity, "rows", (planning) => {
    const producer = producerOf(info);
    // A field that another one has delegated to does not know who sees its value.
    if (producer.definition?.type !== info.returnType) return wholeRow(entity);
    const projection = narrow(planning, entity, [producer], selectionOf(info).fields);
    const isDelegated = info.fieldNodes[0]!.name.value !== info.fieldName;
    return isDelegated ? withoutJoins(projection) : projection;
  });
}

/** The same for those values of an abstract field that are of one type, and that no other code sees. */
export function projectionAs(
  type: GraphQLObjectType,
  entity: EntityMetadata,
  info: GraphQLResolveInfo,
): Projection {
  return planned(info, entity, `rows as ${type.name}`, (planning) => {
    const { fields } = selectionOf({ ...info, returnType: type });
    return withoutJoins(narrow(planning, entity, [], fields));
  });
}

/** Joins are made only for few rows, so with them the statements would depend on the number of keys. */
function withoutJoins(projection: Projection): Projection {
  return projectionOf({ ...projection, joins: [] });
}

/**
 * The columns that some selected fields need, or the whole row if any code that sees the entity might
 * read more. `producers` are the fields that the entity passes through on its way to the selection.
 */
export function narrow(
  planning: Planning,
  entity: EntityMetadata,
  producers: readonly Producer[],
  fields: readonly SelectedField[],
): Projection {
  const whole = { ...wholeRow(entity), remembersRow: true };
  if (producers.some((it) => exposesValue(planning, it))) return projectionOf(whole);
  const joins = joinsOf(planning, entity, fields);
  const needs = [
    ...entity.afterLoadListeners.map(({ target, propertyName, embeddedMetadata }) =>
      embeddedMetadata
        ? [embeddedMetadata.propertyPath]
        : memberNeeds(target as Class, propertyName),
    ),
    ...fields.map((field) => readBy(planning, field)),
  ];
  if (needs.includes(undefined) || hasSubscribers(entity, "afterLoad"))
    return projectionOf({ ...whole, joins });
  const read = new Set((needs as string[][]).flat());
  // What a gateway supplies is in no column.
  for (const { parentType } of fields)
    (parentType.extensions.resolventSupplied as string[] | undefined)?.forEach((it) =>
      read.delete(it),
    );
  // A relation field needs its key, and not the attached value that other code would read.
  const followed = fields.flatMap((it) => planning.factsOf(it.definition)?.source.follows ?? []);

  const columns = new Set<Column>(entity.primaryColumns);
  for (const path of [...read, ...followed]) {
    const within = (it: { propertyPath: string }): boolean =>
      it.propertyPath === path || it.propertyPath.startsWith(`${path}.`);
    const relations = [
      ...entity.relations.filter(within),
      ...entity.relationIds.filter((it) => it.propertyName === path).map((it) => it.relation),
    ];
    const found = [...entity.columns.filter(within), ...relations.flatMap(keyColumnsOf)];
    if (found.length === 0) return projectionOf({ ...whole, joins });
    for (const column of found) if (column.isSelect) columns.add(column);
  }
  return projectionOf({
    ...whole,
    columns,
    eager: whole.eager.filter(({ propertyPath }) => read.has(propertyPath.split(".")[0]!)),
    relationIds: whole.relationIds.filter(({ propertyName }) => read.has(propertyName)),
    joins,
  });
}

/** Whether code other than the executor's gets to see a field's value. */
export function exposesValue(planning: Planning, { definition, nodes }: Producer): boolean {
  const type = getNamedType(definition.type);
  const isInspected = isAbstractType(type) || Boolean((type as { isTypeOf?: unknown }).isTypeOf);
  return (
    isInspected ||
    hasOwnDirectives(planning, nodes) ||
    (planning.factsOf(definition)?.valueIsSeen ?? true)
  );
}

/** The selected to-one relations that nothing guards. In a mutation, any statement may outdate one. */
function joinsOf(
  planning: Planning,
  entity: EntityMetadata,
  fields: readonly SelectedField[],
): Projection["joins"] {
  if (planning.info.operation.operation === OperationTypeNode.MUTATION) return [];
  const joins: Projection["joins"][number][] = [];
  for (const field of fields) {
    const facts = planning.factsOf(field.definition);
    const follows =
      facts?.isBare && !hasOwnDirectives(planning, field.nodes) && facts.source.follows;
    const relation = follows && entity.findRelationWithPropertyPath(follows);
    if (!relation || isToMany(relation) || joins.some((it) => it.relation === relation)) continue;
    const projection = narrow(
      planning,
      relation.inverseEntityMetadata,
      [field],
      field.selection.fields,
    );
    joins.push({ relation, projection });
  }
  return joins;
}

/** The parent's properties that resolving a field reads, or undefined when it may read any. */
function readBy(
  planning: Planning,
  { name, definition, nodes }: SelectedField,
): readonly string[] | undefined {
  if (name === "__typename") return [];
  const facts = planning.factsOf(definition);
  if (!facts || hasOwnDirectives(planning, nodes)) return undefined;
  const { resolver, needs, declaredNeeds } = facts.source;
  const own = resolver.kind === "property" ? [resolver.property] : needs;
  if (declaredNeeds) return [...declaredNeeds, ...(own ?? []), ...(facts.layerNeeds ?? [])];
  return own && facts.layerNeeds && [...own, ...facts.layerNeeds];
}

/** Whether the query puts a directive on a field whose visitor may see its parent or value. */
export function hasOwnDirectives(
  { info }: Pick<Planning, "info">,
  nodes: readonly FieldNode[],
): boolean {
  const builtIn = ["skip", "include", ...(isIncremental(info.schema) ? ["stream"] : [])];
  return nodes.some(({ directives }) =>
    directives?.some(({ name }) => !builtIn.includes(name.value)),
  );
}
