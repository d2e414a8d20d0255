import type { GraphQLField } from "graphql";
import type { EntityMetadata } from "typeorm";
import { didYouMean, type Problems } from "../core/problems.js";
import { isToMany } from "./query/links.js";
import { impliedRelations, scopeOwners } from "./query/row-scope.js";
import type { Relation } from "./sql/column-kind.js";

/** Warns of a non-null field whose row a scope may hide, and gives its failure a cause for the log. */
export function explainNonNull(
  field: GraphQLField<unknown, unknown>,
  label: string,
  relation: Relation,
  problems: Problems,
): void {
  const { entityMetadata, inverseEntityMetadata: related, propertyPath } = relation;
  const owners = scopeOwners(related).map(({ name }) => name);
  const scopes = owners.length > 0 && `the @RowScope of ${owners.join(" and ")}`;
  const causes = [
    scopes && `hidden by ${scopes}`,
    related.deleteDateColumn && "softly deleted",
  ].filter(Boolean);
  if (causes.length > 0) {
    const resolventWhyNull = `Its ${related.name} may be ${causes.join(", or ")}. Make the field nullable.`;
    Object.assign(field.extensions, { resolventWhyNull });
  }
  if (!scopes || impliedRelations(entityMetadata).includes(propertyPath)) return;
  problems.warn(
    `${label} is non-null, but ${scopes} may hide its row, and the field then fails. Make it nullable, or hide its parent too and say so with @RowScope(…, { implies: ["${propertyPath}"] }).`,
  );
}

/** Refuses an `implies` that names no to-one relation. */
export function checkImplied(entity: EntityMetadata, problems: Problems): void {
  const known = entity.relations.filter((it) => !isToMany(it)).map((it) => it.propertyPath);
  for (const name of impliedRelations(entity).filter((it) => !known.includes(it))) {
    problems.add(
      `The @RowScope of ${entity.name} implies "${name}", which is none of its to-one relations.${didYouMean(name, known)}`,
    );
  }
}

/** Warns of a many-to-many field that shows the links which an entity on its junction's table hides. */
export function checkJunction(label: string, relation: Relation, problems: Problems): void {
  const { junctionEntityMetadata: junction } = relation;
  const twin = junction?.dataSource.entityMetadatas.find(
    (it) =>
      it.tablePath === junction.tablePath && (scopeOwners(it).length > 0 || it.deleteDateColumn),
  );
  if (!twin) return;
  problems.warn(
    `${label} follows every row of "${twin.tableName}", also those that ${twin.name} hides by a @RowScope or soft deletion. Remove the field, and lead through ${twin.name}.`,
  );
}
