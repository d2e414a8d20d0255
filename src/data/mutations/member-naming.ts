import type { EntityMetadata } from "typeorm";
import type { Access } from "../access.js";
import { pinned } from "../query/condition.js";
import type { Column, Relation } from "../sql/column-kind.js";
import { destinationOf } from "../writing/destinations.js";
import type { InputShape, ShapeField } from "./input-shape.js";
import { membersWithKeys, sentPart, type PropertyPath, type SentPart } from "./item-key.js";
import { membersWithIds, type Member, type Membership } from "./stored-members.js";

type Item = Readonly<Record<string, unknown>>;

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
  /** Whether an item may have some of the key apart from its id. */
  readonly hasKey: boolean;
  /** Whether a client chooses some of a row's key, so that a new row can get an old one's. */
  readonly isChosen: boolean;
  private readonly entity: EntityMetadata;
  /** The columns of the key that are not the parent's, and where an item may have each. */
  private readonly key = new Map<Column, PropertyPath[]>();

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
      const paths = shape
        .pathsTo(column)
        .filter((it) => entity.primaryColumns.length > 1 || it.at(-1) !== id);
      this.key.set(
        column,
        paths.map((path) => path.map((it) => it.property)),
      );
    }
    this.hasKey = [...this.key.values()].some((it) => it.length > 0);
    const refersWith = ({ storedAt }: ShapeField): boolean =>
      storedAt !== undefined &&
      "joinColumns" in storedAt &&
      storedAt.joinColumns.some((it) => own.includes(it));
    this.isChosen =
      !own.some((it) => it.isGenerated) &&
      (id !== undefined || this.hasKey || fields.some(refersWith));
  }

  /** What each of some items means. A parent that is new has no `membership`. */
  async meaningsOf(
    access: Access,
    items: readonly Item[],
    membership: Membership | undefined,
    list: string,
  ): Promise<Meaning[]> {
    const { relation, entity } = this;
    const { property } = this.id;
    const byId = [[property]];
    const idColumn = destinationOf(entity, property);
    const isIdChosen = idColumn && !(idColumn.kind === "column" && idColumn.column.isGenerated);
    const problem = `names no ${entity.name} in "${list}"`;
    const ids = items.map((it) => it[property]);
    const keys = await this.keysIn(access, items);
    const withId = membership && (await membersWithIds(access, entity, membership, ids));
    const withKey = membership && (await membersWithKeys(access, entity, membership, keys));

    return ids.map((id, at) => {
      if (id != null && !membership && isIdChosen) return { by: [] };
      if (withId?.[at]) return { member: withId[at], by: byId };
      const key = keys[at];
      const byKey = key?.map(({ path }) => path) ?? [];
      const [member, rival] = withKey?.[at] ?? [];
      if (rival) return { by: byKey, problem: `names more than one ${entity.name}. Send its id` };
      if (member) return { member, by: byKey };
      if (id != null) return { by: byId, problem };
      if (key?.some(({ column }) => column.isGenerated)) return { by: byKey, problem };
      // There is only one row that such an item can mean, and a new one would lose what that holds.
      const only = relation.isOneToOne && !key ? membership?.members[0] : undefined;
      return { member: only, by: byId };
    });
  }

  /** The key of each item that has enough of one, and no id that is apart from it. */
  private async keysIn(
    access: Access,
    items: readonly Item[],
  ): Promise<(SentPart[] | undefined)[]> {
    if (!this.hasKey) return items.map(() => undefined);
    const { property } = this.id;
    // A part that an override sets, such as an author, may differ from one member to the next.
    const { visible } = await access.source(this.entity);
    const needed = [...this.key.keys()].filter((it) => !pinned(visible, it));
    return items.map((item) => {
      const parts = [...this.key].flatMap(([column, paths]) => sentPart(item, column, paths) ?? []);
      const isEnough =
        parts.length > 0 && needed.every((it) => parts.some(({ column }) => column === it));
      const hasOtherId = item[property] != null && !parts.some(({ path }) => path[0] === property);
      return isEnough && !hasOtherId ? parts : undefined;
    });
  }
}
