import type { EntityMetadata } from "typeorm";
import type { Class } from "../../core/classes.js";
import { didYouMean } from "../../core/problems.js";
import type { TypeFactory } from "../../schema/classes/generated.js";
import type { Database } from "../database.js";
import { declaredFor, type ConnectionOptions } from "./connection-options.js";
import { allowedColumns, exposedColumns, type ExposedColumn } from "./exposed-columns.js";
import { exposedMembers, type ExposedMember } from "./exposed-relations.js";

/** A value beyond a row's own columns that clients may sort by. */
export interface RelatedOrder {
  /** The schema names of the relation, and of the column in its type if it is no count. */
  readonly names: readonly (readonly string[])[];
  /** What `PageArgs` calls it. */
  readonly path: string;
}

const exposures = new WeakMap<TypeFactory, Map<Class, Exposure>>();

/** What clients may filter, sort and aggregate the rows of one type by, in one schema. */
export class Exposure {
  readonly typeName: string;
  readonly filtered: readonly ExposedColumn[];
  readonly sorted: readonly ExposedColumn[];
  /** The paths of the columns that anyone who gets a row can read. */
  readonly shown: readonly string[];
  private readonly members: readonly ExposedMember[];

  private constructor(
    private readonly factory: TypeFactory,
    readonly entity: EntityMetadata | undefined,
    readonly target: Class,
  ) {
    this.typeName = factory.named(target)?.name ?? "Unknown";
    const exposed = entity ? exposedColumns(factory, entity, target) : [];
    this.shown = exposed
      .filter((it) => !it.guardedBy && !it.concealedBy)
      .map((it) => it.column.propertyPath);
    this.members = entity && this.has("relations") ? exposedMembers(factory, entity, target) : [];
    const listable = this.members.filter((it) => it.guardedBy !== "member");
    this.filtered = allowedColumns(factory, entity, target, exposed, "filter", (path) =>
      listable.some(({ listedAs }) => listedAs === path),
    );
    // Whether a related column exists is known only once its own type has been looked at.
    this.sorted = allowedColumns(factory, entity, target, exposed, "orderBy", (path) =>
      listable.some(
        ({ kind, listedAs }) =>
          (kind === "count" && path === listedAs) ||
          (kind === "one" && `${path}.`.startsWith(`${listedAs}.`)),
      ),
    );
  }

  static of(factory: TypeFactory, target: Class): Exposure {
    const known = exposures.get(factory) ?? new Map<Class, Exposure>();
    exposures.set(factory, known);
    if (!known.has(target)) {
      const entity =
        factory.named(target) && (factory.host as Database | undefined)?.findEntity(target);
      known.set(target, new Exposure(factory, entity, target));
    }
    return known.get(target)!;
  }

  has(feature: keyof ConnectionOptions): boolean {
    const database = this.factory.host as Database | undefined;
    return declaredFor(this.target, feature) ?? database?.settings.connections[feature] ?? false;
  }

  /** The relations, counts and arrays of the filter. */
  filteredMembers(): ExposedMember[] {
    const listed = declaredFor(this.target, "filter");
    return this.members.filter((it) => (listed ? listed.includes(it.listedAs) : !it.guardedBy));
  }

  /** The counts, and the columns one to-one step away that their own type may be sorted by. */
  relatedOrders(): RelatedOrder[] {
    const { factory, target } = this;
    const listed = declaredFor(target, "orderBy");
    const orders = this.members.flatMap((member) => {
      const { names, path, listedAs } = member;
      const isAllowed = (own: string): boolean =>
        listed ? listed.includes(listedAs) || listed.includes(own) : !member.guardedBy;
      if (member.kind === "count")
        return isAllowed(listedAs) ? { names: [names], path: `${path}.count` } : [];
      if (member.kind !== "one") return [];
      return Exposure.of(factory, member.target)
        .sorted.map((it) => ({
          names: [names, it.names],
          path: `${path}.${it.column.propertyPath}`,
        }))
        .filter((it) => isAllowed(it.path));
    });
    for (const path of listed ?? []) {
      const isRelated = this.members.some(
        (it) => it.kind === "one" && path.startsWith(`${it.path}.`),
      );
      if (!isRelated || orders.some((it) => it.path === path)) continue;
      factory.problems.add(
        `${target.name}: @ConnectionColumns lists "${path}" in orderBy, which is no column that its own entity may be sorted by.`,
      );
    }
    return orders;
  }

  /**
   * The columns of aggregates and groups. These show values outright, so behind a guard on the whole
   * class they need the entity's own word, and not only the app's.
   */
  aggregated(): ExposedColumn[] {
    const isAsked = declaredFor(this.target, "aggregates") === true;
    const open = this.filtered.filter(({ guardedBy }) => isAsked || !guardedBy);
    const listed = declaredFor(this.target, "aggregateBy");
    const paths = open.map(({ column }) => column.propertyPath);
    for (const path of listed?.filter((it) => !paths.includes(it)) ?? []) {
      this.factory.problems.add(
        `${this.target.name}: @ConnectionColumns lists "${path}" in aggregateBy, which is no column of its filter.${didYouMean(path, paths)}`,
      );
    }
    return open.filter(({ column }) => listed?.includes(column.propertyPath) ?? true);
  }
}
