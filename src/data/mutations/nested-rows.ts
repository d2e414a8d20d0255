import { ApiError } from "../../core/api-error.js";
import { isGuard } from "../../visitors/contract.js";
import type { InputPath } from "../../visitors/was-sent.js";
import type { Access } from "../access.js";
import { formatId } from "../ids.js";
import { loadRelation } from "../loading/load.js";
import { wholeRow } from "../loading/projection.js";
import type { Relation } from "../sql/column-kind.js";
import type { RelatedRows } from "../writing/along.js";
import { attach, attachedTo } from "../writing/entity-values.js";
import type { LockedRow } from "../writing/stored-row.js";
import { inPlace, locate, type Placement } from "./input-errors.js";
import { withLead, type Held, type Item, type ItemWriter } from "./item.js";
import { refuseAbstract, refuseForeign, refuseRemade, withRequired } from "./item-fit.js";
import { changesOf, type Entry, type ListChanges } from "./list-changes.js";
import type { Nesting, Part } from "./operation.js";
import { parentReference } from "./parent-reference.js";
import { membersOf, membersWithIds, type Member } from "./stored-members.js";

type Values = Record<string, unknown>;

/** Writes the related rows of one input. Each goes through its own entity's operation, if there is one. */
export class NestedRows implements RelatedRows {
  /** The rows that are to be written, less those that turned out to stay as they were. */
  private changes = 0;
  private readonly lists: ListChanges[] = [];

  constructor(
    private readonly access: Access,
    private readonly writer: ItemWriter,
    private readonly nesting: Nesting,
    private readonly sent: ReadonlyMap<Part, unknown>,
    public held: Held | undefined,
    /** Whether a version depends on `isChange`, here or further up. */
    private readonly isCounted: boolean,
  ) {}

  get isChange(): boolean {
    return this.changes > 0;
  }

  async before(row?: LockedRow): Promise<object> {
    const { access } = this;
    for (const [part, sent] of this.sent) {
      const membership = row && (await membersOf(access, part.relation, row, this.held!.isFresh));
      const changes = await changesOf(access, part, sent, membership, (path, error) => {
        throw locate(error, undefined, this.placement(path));
      });
      this.lists.push(changes);
      this.changes += changes.entries.filter(isWrite).length;
      if (part.orphans !== "keep") this.changes += changes.leftOut.length;
    }
    const references: Values = {};
    for (const changes of this.lists.filter(({ part }) => !refersBack(part.relation))) {
      const { part, leftOut } = changes;
      const ids = await this.write(changes, undefined);
      const kept = part.orphans === "keep" ? leftOut.map(({ id }) => id) : [];
      references[part.field.property] = part.relation.isManyToMany
        ? [...ids, ...kept]
        : (ids[0] ?? null);
    }
    return references;
  }

  async after(row: LockedRow): Promise<void> {
    for (const changes of this.lists) {
      // First, so that the new rows may have the unique values of the old.
      for (const member of changes.leftOut) await this.takeOut(changes.part, member);
      const { relation } = changes.part;
      if (!refersBack(relation)) continue;
      await this.write(changes, row);
      await refuseRemade(this.access, changes).catch((error: unknown) => {
        throw locate(error, undefined, this.placement([changes.part.field.property]));
      });
      // A hook must not find an eager list that is out of date, let alone save it.
      if (attachedTo(row.instance, relation) === undefined) continue;
      const reading = this.access.with({ ignoresScopes: true });
      const [now] = await loadRelation(
        reading,
        relation,
        [row.instance],
        wholeRow(relation.inverseEntityMetadata),
      );
      attach(row.instance, relation, Array.isArray(now) ? [...(now as object[])] : now);
    }
  }

  /** Changes the members and then creates the rest. Gives the ids of all. */
  private async write(
    { part, entries }: ListChanges,
    parent: LockedRow | undefined,
  ): Promise<string[]> {
    const { access, writer } = this;
    const entity = part.relation.inverseEntityMetadata;
    for (const entry of entries.filter((it) => it.member && isWrite(it))) {
      const item = this.itemOf(part, entry, parent);
      await writer.update(item.operation?.entity ?? entity, item);
    }
    const items = entries.filter((it) => !it.member).map((it) => this.itemOf(part, it, parent));
    const created = await writer.createAll(entity, items);
    const operation = part.operations.for("create");
    if (parent && !operation?.isOverridden) return [];
    const ids = created.map((it) => formatId(access.dialect, entity, it));
    if (parent && ids.length > 0) {
      const membership = await membersOf(access, part.relation, parent, true);
      if (!(await membersWithIds(access, entity, membership, ids)).every((it) => it)) {
        throw new Error(
          `${operation!.label} has made a ${entity.name} that is not in the "${part.field.property}" of its ${parent.entity.name}. Pass on the whole input, as in super.create({ ...input }, context).`,
        );
      }
    }
    return entries.map(({ member }) => member?.id ?? ids.shift()!);
  }

  private async takeOut(part: Part, member: Member): Promise<void> {
    const { relation, orphans, field } = part;
    const entity = relation.inverseEntityMetadata;
    const path = [field.property];
    if (orphans === "delete") {
      const operation = part.operations.for("delete", member.entity);
      const placement = this.placement(path);
      if (
        await this.writer.delete(operation?.entity ?? entity, {
          operation,
          id: member.id,
          placement,
        })
      )
        return;
      const message = `The ${entity.name} ${JSON.stringify(member.id)} is left out, but was not deleted.`;
      throw locate(new ApiError("CONFLICT", message), undefined, placement);
    }
    if (orphans !== "unlink" || !refersBack(relation)) return;
    const properties = { [relation.inverseRelation!.propertyPath]: null };
    const item = this.itemOf(part, { path, properties, member }, undefined);
    await this.writer.update(item.operation?.entity ?? entity, {
      ...item,
      placement: this.placement(path),
    });
  }

  private itemOf(
    part: Part,
    { path, properties, member, naming }: Entry,
    parent: LockedRow | undefined,
  ): Item {
    const operation = part.operations.for(member ? "update" : "create", member?.entity);
    const entity = operation?.entity ?? part.relation.inverseEntityMetadata;
    const placement = this.placement(path, part.naming.id.property);
    const shape = operation?.shape;
    let input: object = withRequired(shape, properties, naming);
    try {
      if (operation) refuseForeign(part, operation, member, properties);
      else if (!member) refuseAbstract(part, properties);
      if (parent)
        input = {
          ...input,
          ...parentReference(this.access.dialect, parent, part.relation.inverseRelation!, {
            properties,
            shape,
            isNew: !member,
          }),
        };
      if (shape) input = shape.toArgument(input, "carry");
    } catch (error) {
      throw locate(error, undefined, placement);
    }
    // Rows below the first level were locked after the snapshot.
    const held = { isFresh: false };
    let isSame = false;
    const onSame = (): void => {
      if (!isSame) this.changes--;
      isSame = true;
    };
    const lead = {
      entity,
      nesting: part.items,
      parent,
      held,
      onSame: this.isCounted && member ? onSame : undefined,
    };
    return {
      operation,
      id: member?.id,
      input: withLead(input, lead, shape !== undefined),
      placement,
      // A hook that only checks or changes a value has had its turn on the client's own input.
      leaves: ({ visitor, text }, [argument, ...rest]) =>
        argument === "input" &&
        !isGuard(visitor) &&
        part.items.shape.hasDirective(text, shape!.propertiesOf(rest)),
    };
  }

  /** Without an `idProperty`, an error is about the value at `path`, whichever field of it the error names. */
  private placement(path: InputPath, idProperty?: string): Placement {
    return {
      move: ([argument, ...rest]) => [
        "input",
        ...path,
        ...(!idProperty ? [] : argument === "input" ? rest : argument === "id" ? [idProperty] : []),
      ],
      show: inPlace(this.nesting.shape).show,
    };
  }
}

/** Whether the related rows hold the join columns, and so are written after the row itself. */
function refersBack({ isOwning, isManyToMany }: Relation): boolean {
  return !isOwning && !isManyToMany;
}

/** An item that only names its member keeps it as it is. */
function isWrite({ member, properties }: Entry): boolean {
  return !member || Object.values(properties).some((it) => it !== undefined);
}
