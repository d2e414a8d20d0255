import { isRequiredInputField } from "graphql";
import { ApiError } from "../../core/api-error.js";
import { hasNoTypeOfItsOwn } from "../../schema/metadata.js";
import { badInput } from "../writing/changes.js";
import type { InputShape } from "./input-shape.js";
import type { Operation, Part } from "./operation.js";
import type { Member } from "./stored-members.js";

type Values = Record<string, unknown>;

/** Those of some properties that an operation's input cannot do without. */
export function requiredOf(shape: InputShape | undefined, properties: Values = {}): Values {
  return Object.fromEntries(
    Object.entries(properties).filter(([property]) => {
      const { field } = shape?.fieldFor(property) ?? {};
      return field && isRequiredInputField(field);
    }),
  );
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
