import { isRequiredInputField } from "graphql";
import { ApiError } from "../../core/api-error.js";
import { hasNoTypeOfItsOwn } from "../../schema/metadata.js";
import type { Access } from "../access.js";
import { badInput } from "../writing/changes.js";
import type { InputShape } from "./input-shape.js";
import type { ListChanges } from "./list-changes.js";
import type { Operation, Part } from "./operation.js";
import { rowsWith, type Member } from "./stored-members.js";

type Values = Record<string, unknown>;

/** Some properties, with as much of what named their member as an operation's input cannot do without. */
export function withRequired(
  shape: InputShape | undefined,
  properties: Values,
  naming: Values = {},
): Values {
  const all = { ...properties };
  for (const [property, value] of Object.entries(naming)) {
    const { field, inner } = shape?.fieldFor(property) ?? {};
    const own = properties[property] as Values | undefined;
    if (field && (own || isRequiredInputField(field)))
      all[property] = inner ? withRequired(inner, own ?? {}, value as Values) : value;
  }
  return all;
}

/**
 * A field that only another write of the row has would go unguarded through this one: that of create for an
 * update and the reverse, or that of another of the row's classes.
 */
export function refuseForeign(
  { items, operations }: Part,
  { kind, shape, siblings, entity }: Operation,
  member: Member | undefined,
  properties: Values,
): void {
  const others = [
    siblings[kind === "create" ? "update" : "create"],
    ...operations.along(kind, member?.entity),
  ];
  const foreign = items.shape.fields.find(
    ({ property }) =>
      properties[property] !== undefined &&
      others.some((it) => it?.shape?.fieldFor(property)) &&
      !shape!.fieldFor(property) &&
      property !== entity.versionColumn?.propertyPath &&
      !items.parts.some(({ field }) => field.property === property),
  );
  if (foreign)
    throw badInput(
      foreign.property,
      kind === "create" ? `cannot be set on a new ${entity.name}` : "cannot be changed",
    );
}

/** A row of an interface's own class would have no type, and make each list that holds it unreadable. */
export function refuseAbstract({ relation, field }: Part, properties: Values): void {
  const { target, name, discriminatorColumn, childEntityMetadatas } =
    relation.inverseEntityMetadata;
  const kind = discriminatorColumn && properties[discriminatorColumn.propertyPath];
  if (
    !hasNoTypeOfItsOwn(target) ||
    childEntityMetadatas.some((it) => it.discriminatorValue === kind)
  )
    return;
  throw new ApiError(
    "BAD_USER_INPUT",
    `${name} is an interface, so a new row cannot be made in "${field.name}". Create one of its types.`,
  );
}

/**
 * A hook, a default or an override may give a new row the key of a member that was left out. The client
 * then meant that member, whose other columns and dependent rows must not go with it.
 */
export async function refuseRemade(
  access: Access,
  { part, entries, leftOut }: ListChanges,
): Promise<void> {
  const { orphans, naming, relation, field } = part;
  if (orphans !== "delete" || !naming.isChosen || entries.every((it) => it.member)) return;
  const entity = relation.inverseEntityMetadata;
  const [remade] = await rowsWith(
    access,
    entity,
    leftOut.map(({ key }) => key),
  );
  if (!remade) return;
  const problem = `would delete the ${entity.name} ${JSON.stringify(leftOut[remade[0]]!.id)} and create it again. Name it by its id, or by its whole key as it is stored`;
  throw badInput(field.property, problem);
}
