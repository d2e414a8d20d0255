import {
  getNamedType,
  isCompositeType,
  isInterfaceType,
  isObjectType,
  type ConstDirectiveNode,
  type GraphQLField,
  type GraphQLInterfaceType,
  type GraphQLObjectType,
} from "graphql";
import type { Problems } from "../core/problems.js";
import type { Blueprint } from "../schema/blueprint.js";
import { FieldSets, type FieldSet } from "./field-set.js";
import type { Expected } from "./representations.js";
import { argumentsOf, type Specification } from "./specification.js";

/** A type that a gateway may ask for by a key. */
export interface KeyedType extends Expected {
  readonly type: GraphQLObjectType | GraphQLInterfaceType;
  /** What each field's `@requires` names, by the name of the field. */
  readonly requiredBy: ReadonlyMap<string, FieldSet>;
}

/** Checks every field set of a schema, and gives the types that have a resolvable key. */
export function keyedTypes(
  blueprint: Blueprint,
  spec: Specification,
  problems: Problems,
): KeyedType[] {
  const sets = new FieldSets(blueprint, problems);
  const onField = (field: GraphQLField<unknown, unknown>, name: string): ConstDirectiveNode[] =>
    spec.onField(blueprint, field, name);
  return Object.values(blueprint.schema.getTypeMap()).flatMap((type) => {
    if (!isObjectType(type) && !isInterfaceType(type)) return [];
    const { name } = type;
    const fields = Object.values(type.getFields());
    const requiredBy = new Map<string, FieldSet>();
    for (const field of fields) {
      const label = `${name}.${field.name}`;
      const [requires, provides] = [onField(field, "requires"), onField(field, "provides")];
      if (requires.length > 0) requiredBy.set(field.name, sets.read(label, type, requires));
      const provided = getNamedType(field.type);
      if (isCompositeType(provided)) sets.read(label, provided, provides);
      else if (provides.length > 0)
        problems.add(`${label} has @provides, but its type ${provided.name} has no fields.`);
    }
    const keys = spec.on(type, "key").flatMap((node) => {
      const { fields: text, resolvable } = argumentsOf(node);
      const key = { text: String(text), fields: sets.read(name, type, [node]) };
      return resolvable === false ? [] : key;
    });
    if (keys.length === 0) return [];
    const requires = fields.flatMap((it) =>
      requiredBy.get(it.name)?.length ? onField(it, "requires") : [],
    );
    return { name, type, keys, requiredBy, required: sets.read(name, type, requires) };
  });
}
