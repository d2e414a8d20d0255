import type { GraphQLResolveInfo } from "graphql";
import type { EntityMetadata } from "typeorm";
import { selectionOf, type SelectedField } from "../../execution/selection.js";
import { declarationOf } from "../../schema/binding/field-facts.js";
import { narrow, producerOf } from "../loading/narrowing.js";
import { wholeRow, type Projection } from "../loading/projection.js";
import { connectionKindOf } from "./connection-types.js";

/** The parts of a connection that have to be worked out. */
export interface PageWants {
  /** Unset when nothing needs the rows themselves. */
  readonly projection: Projection | undefined;
  /** Whether every edge needs its cursor, and not only the first and the last. */
  readonly cursors: boolean;
  readonly totalCount: boolean;
  readonly hasNextPage: boolean;
  readonly hasPreviousPage: boolean;
}

/**
 * Reads the wants from the selection of the field that `info` describes. `isDirect` says that the
 * connection goes to the executor without the resolver looking at it.
 */
export function pageWants(
  entity: EntityMetadata,
  info: GraphQLResolveInfo | undefined,
  isDirect: boolean,
): PageWants {
  const whole = wholeRow(entity, false);
  const producer = info && connectionKindOf(info.returnType) && producerOf(info);
  // An `around` hook may keep the value for a later request, with another selection. A field
  // that was both copied and wrapped may have one.
  const mayBeKept =
    producer &&
    (declarationOf(producer.definition)?.applied.some(({ visitor }) => visitor.around) ?? true);
  if (!producer || mayBeKept) {
    return {
      projection: whole,
      cursors: true,
      totalCount: true,
      hasNextPage: true,
      hasPreviousPage: true,
    };
  }
  const selection = selectionOf(info);
  const wants = {
    cursors: !isDirect || selection.has("edges.cursor"),
    totalCount: selection.has("totalCount"),
    hasNextPage: selection.has("pageInfo.hasNextPage"),
    hasPreviousPage: selection.has("pageInfo.hasPreviousPage"),
  };
  if (!isDirect) return { ...wants, projection: whole };

  const named = (fields: readonly SelectedField[], name: string): SelectedField[] =>
    fields.filter((field) => field.name === name);
  const edges = named(selection.fields, "edges");
  const nodes = [
    ...named(selection.fields, "nodes"),
    ...edges.flatMap((it) => named(it.selection.fields, "node")),
  ];
  const needsRows = edges.length + nodes.length > 0 || selection.has("pageInfo");
  const fields = nodes.flatMap((node) => node.selection.fields);
  return {
    ...wants,
    projection: needsRows ? narrow(entity, [producer, ...edges, ...nodes], fields) : undefined,
  };
}
