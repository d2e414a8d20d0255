import type { EntityMetadata } from "typeorm";
import type { Class } from "../../core/classes.js";
import { didYouMean, type Problems } from "../../core/problems.js";
import { destinationOf } from "../writing/destinations.js";
import type { Nesting, Operation } from "./operation.js";

/** Reports input fields of a generated mutation that would be accepted and then stored nowhere. */
export function checkInputs(operation: Operation, problems: Problems): void {
  const { entity, shape, nesting, label, kind, isOverridden } = operation;
  const kinds = kind === "create" ? [kind] : (["create", kind] as const);

  const check = (
    owner: EntityMetadata,
    { shape: { type, fields }, parts }: Nesting,
    outer: unknown[],
  ): void => {
    // A hook of the entity may take its value from a property that is no column.
    const hasHooks = owner.beforeInsertListeners.length + owner.beforeUpdateListeners.length > 0;
    const { prototype = {} } = (
      outer.length === 0 ? operation.declaration.target : owner.target
    ) as Partial<Class> & { prototype?: object };
    for (const { name, property } of fields) {
      const part = parts.find(({ field }) => field.property === property);
      const destination = destinationOf(owner, property);
      const { relation } = destination?.kind === "relation" ? destination : {};
      if (part) {
        if (!kinds.some((it) => part.operations.for(it)?.isOverridden))
          check(part.relation.inverseEntityMetadata, part.items, [...outer, type]);
      } else if (relation && !relation.isOwning && !relation.isManyToMany) {
        // A type that holds itself has the field at every depth.
        if (outer.includes(type)) continue;
        problems.add(
          `${type.name}.${property} is the inverse side of a relation, which ${label} cannot write. Override the method, or list the relation in "nested".`,
        );
      } else if (!destination && !hasHooks && !(property in prototype)) {
        if ([name, property].includes("id") && outer.length > 0) continue;
        const known = [...owner.columns, ...owner.relations].map((it) => it.propertyPath);
        problems.add(
          `${type.name}.${property} is no column or relation of ${owner.name}, so ${label} would lose it.${didYouMean(property, known)} Override the method to use it.`,
        );
      }
    }
  };
  if (shape && !isOverridden) check(entity, nesting ?? { shape, parts: [] }, []);
}
