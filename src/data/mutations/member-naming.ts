import type { Access } from "../access.js";
import { keysOf, localId } from "../ids.js";
import { identityOf } from "../query/keys.js";
import type { Column, Relation } from "../sql/column-kind.js";
import { storageOf, type InputShape, type ShapeField } from "./input-shape.js";
import type { Member } from "./stored-members.js";

/** A column of the related entity's key, and the field of an item that holds it. */
interface KeyField {
  readonly column: Column;
  readonly field: ShapeField;
}

/** How the items of a relation say which of its rows they mean. */
export class MemberNaming {
  /** The property that holds a row's whole id, and what a client calls it. */
  readonly id: Pick<ShapeField, "name" | "property">;
  /** The fields that otherwise name a member between them. Empty if the items cannot tell its key. */
  readonly key: readonly KeyField[];

  constructor(
    private readonly relation: Relation,
    { fields }: InputShape,
  ) {
    const entity = relation.inverseEntityMetadata;
    this.id = fields.find((it) => it.property === "id") ??
      fields.find((it) => it.name === "id") ?? { name: "id", property: "id" };
    const shared =
      relation.isOwning || relation.isManyToMany ? [] : relation.inverseRelation!.joinColumns;
    const own = entity.primaryColumns.filter(
      ({ databaseName }) => !shared.some((it) => it.databaseName === databaseName),
    );
    const key = own.flatMap((column) => {
      const storedAt = storageOf(entity, column.propertyPath);
      const field = fields.find((it) => it.storedAt === storedAt && !it.inner);
      return field ? { column, field } : [];
    });
    // A part that an override sets, such as a tenant, is the same for all. One that the database sets is not.
    const isNewEachTime = (it: Column): boolean =>
      it.isGenerated || it.isCreateDate || it.default !== undefined;
    const isEnough = own.every(
      (it) => key.some(({ column }) => column === it) || !isNewEachTime(it),
    );
    const isOnlyId = entity.primaryColumns.length === 1 && key[0]?.field === this.id;
    this.key = isEnough && !isOnlyId ? key : [];
  }

  /** Gives the way to find the members that have an item's key. Undefined for an item without one. */
  finderOf(
    { database, dialect }: Access,
    members: readonly Member[],
  ): (item: Readonly<Record<string, unknown>>) => Member[] | undefined {
    const { key } = this;
    const entity = this.relation.inverseEntityMetadata;
    const columns = key.map(({ column }) => column);
    const places = columns.map((it) => entity.primaryColumns.indexOf(it));
    const byKey = new Map<unknown, Member[]>();
    for (const member of key.length > 0 ? members : []) {
      const identity = identityOf(places.map((at) => member.key[at]));
      if (!byKey.get(identity)?.push(member)) byKey.set(identity, [member]);
    }
    return (item) => {
      const values = key.map(({ column, field }) =>
        localId(database, column.referencedColumn?.entityMetadata ?? entity, item[field.property]),
      );
      if (values.length === 0 || values.some((it) => it == null)) return undefined;
      return keysOf(dialect, columns, values).flatMap((it) => byKey.get(identityOf(it)) ?? []);
    };
  }
}
