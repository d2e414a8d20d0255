import {
  getNamedType,
  isAbstractType,
  type FieldNode,
  type GraphQLField,
  type GraphQLResolveInfo,
} from "graphql";
import type { EntityMetadata } from "typeorm";
import type { Class } from "../../core/classes.js";
import { selectionOf, type SelectedField } from "../../execution/selection.js";
import { factsOf } from "../../schema/binding/field-facts.js";
import { memberNeeds } from "../../schema/needs.js";
import type { Column } from "../sql/column-kind.js";
import { keyColumnsOf } from "./links.js";
import { hasLoadSubscribers } from "./load.js";
import { wholeRow, type Projection } from "./projection.js";

/** A field whose value holds entities: its definition and its nodes in the document. */
type Producer = Pick<SelectedField, "definition" | "nodes">;

/** The field that `info` describes. */
export function producerOf(info: GraphQLResolveInfo): Producer {
  const definition = info.parentType.getFields()[info.fieldName] as GraphQLField<unknown, unknown>;
  return { definition, nodes: info.fieldNodes };
}

/** What to read of the entities that are the value of the field that `info` describes. */
export function projectionFor(entity: EntityMetadata, info: GraphQLResolveInfo): Projection {
  const producer = producerOf(info);
  // A field that another one has delegated to does not know who sees its value.
  if (producer.definition?.type !== info.returnType) return wholeRow(entity, false);
  return narrow(entity, [producer], selectionOf(info).fields);
}

/**
 * The columns that some selected fields need, or the whole row if any code that sees the entity might
 * read more. `producers` are the fields that the entity passes through on its way to the selection.
 */
export function narrow(
  entity: EntityMetadata,
  producers: readonly Producer[],
  fields: readonly SelectedField[],
): Projection {
  const whole = wholeRow(entity, true);
  if (producers.some(exposesValue) || hasLoadSubscribers(entity)) return whole;

  const needs = [
    ...entity.afterLoadListeners.map(({ target, propertyName, embeddedMetadata }) =>
      embeddedMetadata
        ? [embeddedMetadata.propertyPath]
        : memberNeeds(target as Class, propertyName),
    ),
    ...fields.map(readBy),
  ];
  if (needs.includes(undefined)) return whole;
  const read = new Set((needs as string[][]).flat());
  // A relation field needs its key, and not the attached value that other code would read.
  const followed = fields.flatMap((field) => factsOf(field.definition)?.source.follows ?? []);

  const columns = new Set<Column>(entity.primaryColumns);
  for (const path of [...read, ...followed]) {
    const within = (it: { propertyPath: string }): boolean =>
      it.propertyPath === path || it.propertyPath.startsWith(`${path}.`);
    const relations = [
      ...entity.relations.filter(within),
      ...entity.relationIds.filter((it) => it.propertyName === path).map((it) => it.relation),
    ];
    const found = [...entity.columns.filter(within), ...relations.flatMap(keyColumnsOf)];
    if (found.length === 0) return whole;
    for (const column of found) if (column.isSelect) columns.add(column);
  }
  return {
    columns,
    eager: whole.eager.filter(({ propertyPath }) => read.has(propertyPath.split(".")[0]!)),
    relationIds: whole.relationIds.filter(({ propertyName }) => read.has(propertyName)),
    remembersRow: true,
  };
}

/** Whether code other than the executor's gets to see a field's value. */
function exposesValue({ definition, nodes }: Producer): boolean {
  const type = getNamedType(definition.type);
  const isInspected = isAbstractType(type) || Boolean((type as { isTypeOf?: unknown }).isTypeOf);
  return isInspected || hasOwnDirectives(nodes) || (factsOf(definition)?.valueIsSeen ?? true);
}

/** The parent's properties that resolving a field reads, or undefined when it may read any. */
function readBy({ name, definition, nodes }: SelectedField): readonly string[] | undefined {
  if (name === "__typename") return [];
  const facts = factsOf(definition);
  if (!facts || hasOwnDirectives(nodes)) return undefined;
  const { resolver, needs, declaredNeeds } = facts.source;
  const own = resolver.kind === "property" ? [resolver.property] : needs;
  if (declaredNeeds) return [...declaredNeeds, ...(own ?? []), ...(facts.layerNeeds ?? [])];
  return own && facts.layerNeeds && [...own, ...facts.layerNeeds];
}

function hasOwnDirectives(nodes: readonly FieldNode[]): boolean {
  return nodes.some(({ directives }) =>
    directives?.some(({ name }) => name.value !== "skip" && name.value !== "include"),
  );
}
