import {
  GraphQLNonNull,
  GraphQLObjectType,
  GraphQLString,
  type GraphQLField,
  type GraphQLSchema,
} from "graphql";
import { NO_DECORATIONS, type FieldSource } from "../schema/blueprint.js";
import { printSchemaWithDirectives } from "../schema/print.js";
import { defineField } from "./reference-resolvers.js";

const printed = new WeakMap<GraphQLSchema, { readonly sdl: string }>();

/** `Query._service`, which gives a composer the subgraph's SDL. */
export function serviceField(): { field: GraphQLField<unknown, unknown>; source: FieldSource } {
  const type = new GraphQLObjectType({
    name: "_Service",
    fields: { sdl: { type: new GraphQLNonNull(GraphQLString) } },
  });
  return {
    field: defineField("_service", { type: new GraphQLNonNull(type) }),
    source: {
      label: "Query._service",
      decorations: NO_DECORATIONS,
      resolver: { kind: "each", resolve: ({ info }) => serviceOf(info.schema) },
    },
  };
}

function serviceOf(schema: GraphQLSchema): object {
  if (!printed.has(schema)) printed.set(schema, { sdl: printSchemaWithDirectives(schema) });
  return { ...printed.get(schema) };
}
