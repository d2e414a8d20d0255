import {
  getNamedType,
  type GraphQLField,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
} from "graphql";
import { lineageOf, type Class } from "../core/classes.js";
import type { Blueprint } from "../schema/blueprint.js";
import { isEntityLookup } from "./entity-resolver.js";

type Field = GraphQLField<unknown, unknown>;

/** The `findOne` of an `EntityResolver`, and the class whose rows it finds. */
export interface Lookup {
  readonly field: Field;
  readonly target: Class;
  /** Whether it has the entity's own name, and so speaks for the entity among several. */
  readonly isPrincipal: boolean;
  /** Says so if the class has several look-ups, and none of them speaks for it. */
  readonly doubt: string | undefined;
}

/** The look-up that speaks for a class, and then those of its bases from the nearest on. */
export function lookupsOf({ schema, classes, sources }: Blueprint, target: Class): Lookup[] {
  const fields = Object.values(schema.getQueryType()?.getFields() ?? {}).filter(
    // A connection that has taken a look-up's name has its mark too.
    (it) => isEntityLookup(it) && !it.extensions.resolventHidesLookup,
  );
  const classOf = (field: Field): Class | undefined =>
    classes.get(getNamedType(field.type) as GraphQLObjectType) ?? sources.get(field)?.subject;
  return lineageOf(target)
    .reverse()
    .flatMap((it) => {
      const own = fields.filter((field) => classOf(field) === it);
      const principal = own.find((field) => field.extensions.resolventPrincipal);
      const field = principal ?? own[0];
      const names = own.map(({ name }) => `"${name}"`).join(" or ");
      const doubt =
        !principal && own.length > 1
          ? `a ${it.name} could pass through ${names}. The EntityResolver that speaks for it must have no "name".`
          : undefined;
      return field ? { field, target: it, isPrincipal: principal !== undefined, doubt } : [];
    });
}

/** Calls a root field, with its guards and hooks, on behalf of the one that `info` describes. */
export function delegateTo(
  field: Field,
  context: unknown,
  info: GraphQLResolveInfo,
): (args: Record<string, unknown>) => unknown {
  // The field's hooks should find themselves on the field that they were written for.
  const fieldNodes = info.fieldNodes.map((it) => ({ ...it, directives: [] }));
  const own = { ...info, fieldName: field.name, fieldNodes };
  return (args) => field.resolve!(info.rootValue, args, context, own);
}
