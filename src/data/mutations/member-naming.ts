import type { Access } from "../access.js";
import { keysOf, localId } from "../ids.js";
import { identityOf } from "../query/keys.js";
import type { Column, Relation } from "../sql/column-kind.js";
import { destinationOf } from "../writing/destinations.js";
import { storageOf, type InputShape, type ShapeField } from "./input-shape.js";
import { finderOf, type Member } from "./stored-members.js";

/** A column of the related entity's key, and the field of an item that holds it. */
interface KeyField {
  readonly column: Column;
  readonly field: ShapeField;
}

type Item = Readonly<Record<string, unknown>>;

/** Which row an item means. */
interface Meaning {
  /** Unset for a new row. */
  readonly member?: Member | undefined;
  /** The properties that say so, and are no values to write. */
  readonly by: readonly string[];
  /** Why it can mean none. */
  readonly problem?: string;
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

  /** Gives the way to tell what items mean. A parent that is new has no `members`. */
  among(
    access: Access,
    members: readonly Member[] | undefined,
    list: string,
  ): (item: Item) => Meaning {
    const { relation, key } = this;
    const entity = relation.inverseEntityMetadata;
    const [idProperty, keyProperties] = [this.id.property, key.map(({ field }) => field.property)];
    const withId = finderOf(access, entity, members ?? []);
    const withKey = this.keyFinder(access, members ?? []);
    const idColumn = destinationOf(entity, idProperty);
    const isIdChosen = idColumn && !(idColumn.kind === "column" && idColumn.column.isGenerated);
    const problem = `names no ${entity.name} in "${list}"`;

    return (item) => {
      const id = item[idProperty];
      if (id != null && !members && isIdChosen) return { by: [] };
      const member = id == null ? undefined : withId(id);
      if (member) return { member, by: [idProperty] };
      const matches = id == null || keyProperties.includes(idProperty) ? withKey(item) : undefined;
      if (matches?.length === 1) return { member: matches[0], by: keyProperties };
      if (matches?.length)
        return { by: keyProperties, problem: `names more than one ${entity.name}` };
      if (id != null) return { by: [idProperty], problem };
      if (matches && key.some(({ column }) => column.isGenerated))
        return { by: keyProperties, problem };
      // There is only one row that such an item can mean, and a new one would lose what that holds.
      const only = relation.isOneToOne && !matches ? members?.[0] : undefined;
      return { member: only, by: [idProperty] };
    };
  }

  /** Gives the way to find the members that have an item's key. Undefined for an item without one. */
  private keyFinder(
    { database, dialect }: Access,
    members: readonly Member[],
  ): (item: Item) => Member[] | undefined {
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
