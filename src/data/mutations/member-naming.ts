import type { EntityMetadata } from "typeorm";
import type { Access } from "../access.js";
import { keysOf, localId } from "../ids.js";
import { pinned } from "../query/condition.js";
import type { Column, Relation } from "../sql/column-kind.js";
import type { Key } from "../sql/dialect.js";
import { destinationOf } from "../writing/destinations.js";
import type { InputShape, ShapeField } from "./input-shape.js";
import { findMembers, membersWithIds, type Member, type Membership } from "./stored-members.js";

type Item = Readonly<Record<string, unknown>>;

/** The properties that lead to a value of an item, through embedded objects. */
export type PropertyPath = readonly string[];

/** Which row an item means. */
interface Meaning {
  /** Unset for a new row. */
  readonly member?: Member | undefined;
  /** The values that say so, and are not to be written. */
  readonly by: readonly PropertyPath[];
  /** Why it can mean none. */
  readonly problem?: string;
}

/** How the items of a relation say which of its rows they mean. */
export class MemberNaming {
  /** The property that holds a row's whole id, and what a client calls it. */
  readonly id: Pick<ShapeField, "name" | "property">;
  /** The columns of the key that an item may have apart from its id, and where. */
  readonly key = new Map<Column, PropertyPath>();
  /** Whether a client chooses some of a row's key, so that a new row can get an old one's. */
  readonly isChosen: boolean;
  private readonly entity: EntityMetadata;
  /** The columns of the key that neither the item nor its parent has. */
  private readonly others: Column[] = [];

  constructor(
    private readonly relation: Relation,
    shape: InputShape,
  ) {
    const { fields } = shape;
    const entity = (this.entity = relation.inverseEntityMetadata);
    const id = fields.find((it) => it.property === "id") ?? fields.find((it) => it.name === "id");
    this.id = id ?? { name: "id", property: "id" };
    const shared =
      relation.isOwning || relation.isManyToMany ? [] : relation.inverseRelation!.joinColumns;
    const own = entity.primaryColumns.filter(
      ({ databaseName }) => !shared.some((it) => it.databaseName === databaseName),
    );
    for (const column of own) {
      const path = shape.fieldsTo(column);
      if (!path) this.others.push(column);
      else if (entity.primaryColumns.length > 1 || path.at(-1) !== id)
        this.key.set(
          column,
          path.map((it) => it.property),
        );
    }
    const refersWith = ({ storedAt }: ShapeField): boolean =>
      storedAt !== undefined &&
      "joinColumns" in storedAt &&
      storedAt.joinColumns.some((it) => own.includes(it));
    this.isChosen =
      !own.some((it) => it.isGenerated) &&
      (id !== undefined || this.key.size > 0 || fields.some(refersWith));
  }

  /** What each of some items means. A parent that is new has no `membership`. */
  async meaningsOf(
    access: Access,
    items: readonly Item[],
    membership: Membership | undefined,
    list: string,
  ): Promise<Meaning[]> {
    const { relation, entity, key } = this;
    const { property } = this.id;
    const [byId, byKey] = [[[property]], [...key.values()]];
    const idColumn = destinationOf(entity, property);
    const isIdChosen = idColumn && !(idColumn.kind === "column" && idColumn.column.isGenerated);
    const isGenerated = [...key.keys()].some((it) => it.isGenerated);
    const problem = `names no ${entity.name} in "${list}"`;
    const [withId, withKey] = membership ? await this.find(access, items, membership) : [];

    return items.map((item, at) => {
      const id = item[property];
      if (id != null && !membership && isIdChosen) return { by: [] };
      if (withId?.[at]) return { member: withId[at], by: byId };
      if (withKey?.[at]) return { member: withKey[at], by: byKey };
      if (id != null) return { by: byId, problem };
      const hasKey = this.valuesIn(item) !== undefined;
      if (hasKey && isGenerated) return { by: byKey, problem };
      // There is only one row that such an item can mean, and a new one would lose what that holds.
      const only = relation.isOneToOne && !hasKey ? membership?.members[0] : undefined;
      return { member: only, by: byId };
    });
  }

  /** The members that the items name by their ids, and those that they name by their keys. */
  private async find(
    access: Access,
    items: readonly Item[],
    membership: Membership,
  ): Promise<(Member | undefined)[][]> {
    const { entity } = this;
    const [some] = membership.members;
    if (!some) return [];
    const ids = items.map((it) => it[this.id.property]);
    // A part that an override sets, such as an author, may differ from one member to the next.
    const { visible } = await access.source(entity);
    const isEnough = this.others.every((it) => pinned(visible, it));
    const isIdPart = [...this.key.values()].some(([first]) => first === this.id.property);
    const ownKeys = items.map((item, at) =>
      isEnough && (ids[at] == null || isIdPart) ? this.keysIn(access, item, some) : [],
    );
    return [
      await membersWithIds(access, entity, membership, ids),
      await findMembers(access, entity, membership, ownKeys),
    ];
  }

  /** The keys that an item may mean. The parts that it lacks are the same in all members. */
  private keysIn({ database, dialect }: Access, item: Item, member: Member): Key[] {
    const { entity } = this;
    const columns = [...this.key.keys()];
    const values = this.valuesIn(item)?.map((value, at) =>
      localId(database, columns[at]!.referencedColumn?.entityMetadata ?? entity, value),
    );
    return (values ? keysOf(dialect, columns, values) : []).map((own) =>
      entity.primaryColumns.map((it, at) => own[columns.indexOf(it)] ?? member.key[at]),
    );
  }

  /** Undefined unless the item has all of `key`. */
  private valuesIn(item: Item): unknown[] | undefined {
    const values = [...this.key.values()].map((path) =>
      path.reduce<unknown>((it, name) => (it as Item | null | undefined)?.[name], item),
    );
    return values.length === 0 || values.some((it) => it == null) ? undefined : values;
  }
}
