import type { GraphQLField, GraphQLObjectType } from "graphql";
import type { EntityMetadata } from "typeorm";
import type { Class } from "../core/classes.js";
import { Access } from "../data/access.js";
import type { Database } from "../data/database.js";
import { recoverKeys } from "../data/exact-keys.js";
import { formatId, parseId } from "../data/ids.js";
import { loadAll, storedKeys } from "../data/loading/by-key.js";
import { projectionAs } from "../data/loading/narrowing.js";
import { wholeRow } from "../data/loading/projection.js";
import { directLink } from "../data/query/links.js";
import { factsOf } from "../schema/binding/field-facts.js";
import { foreignResolution } from "../schema/binding/foreign-executor.js";
import { inGroups, isFault, isFound, orError, type EntitiesCall } from "./call.js";
import { readKeys, storedKeysOf } from "./find-keys.js";
import type { Values } from "./representations.js";
import { mayHideRows, valueAt, type RelatedKey, type StoredKey } from "./stored-key.js";

/** The `findOne` that the rows of a type must pass. */
export interface EntityLookup {
  readonly field: GraphQLField<unknown, unknown>;
  /** With table inheritance, this may be a parent of the type's own entity. */
  readonly entity: EntityMetadata;
  /** The method as `EntityResolver` made it. */
  readonly original: unknown;
}

/** What holds for the rows of a child entity, when they are asked for as a type of its parent. */
export interface Subtype {
  /** Their real type. */
  readonly type: GraphQLObjectType;
  /** Whether it has guards or resolvers that the parent's type would go round. */
  readonly isConcealed: boolean;
  /** Set if it has another look-up than the parent. */
  readonly rows: EntityRows | undefined;
}

/** A key, with the rows that each key nested in it names. */
export interface RowKey extends StoredKey {
  readonly related: readonly (RelatedKey & { readonly key: RowKey; readonly rows: EntityRows })[];
}

/** Says which subtypes are asked for in their own right, so that a parent leaves their rows to them. */
export type IsAsked = (type: GraphQLObjectType) => boolean;

/** What the look-up is asked for in place of a row that was not found, so that its guards still run. */
const NO_ID = "";

/** The rows of one type, as far as its look-up and its scopes give them to a caller. */
export class EntityRows {
  constructor(
    private readonly database: Database,
    private readonly type: GraphQLObjectType,
    readonly entity: EntityMetadata,
    readonly lookup: EntityLookup | undefined,
    /** By the class of each child entity. */
    private readonly subtypes: ReadonlyMap<unknown, Subtype>,
  ) {}

  /** The row, null or Error for each of some references that have one key. */
  async find(
    call: EntitiesCall,
    key: RowKey,
    references: unknown[],
    isAsked?: IsAsked,
  ): Promise<unknown[]> {
    const allowed = await this.withOpenRelations(call, key, references);
    const found = await inGroups(
      allowed,
      (it) => (it instanceof Error ? undefined : key),
      (_, some) => this.load(call, key, some),
    );
    return this.asOwnType(call, found, isAsked);
  }

  /** Takes from what a reference resolver has found the rows that the caller may not have. */
  async confirm(call: EntitiesCall, found: unknown[], isAsked?: IsAsked): Promise<unknown[]> {
    return this.asOwnType(call, await this.passLookup(call, found), isAsked);
  }

  /** For each answer that is a row, an instance of its real class with only the key and `properties`. */
  async reread(
    call: EntitiesCall,
    found: unknown[],
    properties: string[] = [],
  ): Promise<(Values | undefined)[]> {
    const { entity } = this;
    const access = new Access(this.database, call.context);
    const asked = found.map((it) =>
      isFound(it) ? storedKeys(access.dialect, entity, { ...it }) : [],
    );
    const columns = properties.map((it) => entity.findColumnWithPropertyPathStrict(it)!);
    const { reader, rows } = await readKeys(access, directLink(entity), asked, columns);
    return rows.map((row) => reader.read(row ? [row] : [], undefined, undefined)[0] as Values);
  }

  /** A reference that names a related row which the caller may not have becomes null, and finds nothing. */
  private async withOpenRelations(
    call: EntitiesCall,
    { related }: RowKey,
    references: unknown[],
  ): Promise<unknown[]> {
    let allowed = references;
    for (const { path, key, rows } of related) {
      const nested = allowed.map((it) => (it instanceof Error ? it : valueAt(it, path)));
      const isOpen = !rows.hasStrictSubtypes && (await rows.isDirect(call));
      const answers = isOpen
        ? await rows.withOpenRelations(call, key, nested)
        : await rows.find(call, key, nested);
      allowed = answers.map((it, at) => (isFound(it) ? allowed[at] : isFault(it) ? it : null));
    }
    return allowed;
  }

  private get hasStrictSubtypes(): boolean {
    return [...this.subtypes.values()].some((it) => it.isConcealed || it.rows);
  }

  /** The row of a child entity is shown as this type only where that goes round nothing of its own. */
  private async asOwnType(
    call: EntitiesCall,
    found: unknown[],
    isAsked: IsAsked | undefined,
  ): Promise<unknown[]> {
    if (!this.hasStrictSubtypes && !(isAsked && this.subtypes.size > 0)) return found;
    // A resolver or an override may give a plain object, which does not tell its row's class.
    const isPlain = (it: unknown): boolean => !(it instanceof (this.entity.target as Class));
    const stored = await this.reread(
      call,
      found.map((it) => isPlain(it) && it),
    );
    const subtypeAt = (at: number): Subtype | undefined =>
      isFound(found[at]) ? this.subtypes.get((stored[at] ?? found[at]).constructor) : undefined;
    let absent: Promise<unknown> | undefined;
    return inGroups(
      found.map((_, at) => at),
      (at) => subtypeAt(at) ?? null,
      async (subtype, places) => {
        const rows = places.map((at) => found[at]);
        if (!subtype) return rows;
        const isLeftOut =
          subtype.isConcealed || (subtype.type !== this.type && isAsked?.(subtype.type));
        const answers = isLeftOut
          ? rows.map(() => null)
          : ((await subtype.rows?.passLookup(call, rows)) ?? rows);
        const isRefused = (it: unknown): boolean => !isFound(it) && !isFault(it);
        const instead = answers.some(isRefused) && (await (absent ??= this.absent(call)));
        return answers.map((it) => (isRefused(it) ? instead : it));
      },
    );
  }

  /** The answer for a key that finds no row. */
  private async absent(call: EntitiesCall): Promise<unknown> {
    return (await this.isDirect(call)) ? null : (await this.lookUp(call, [undefined]))[0];
  }

  private async load(
    call: EntitiesCall,
    key: StoredKey,
    references: readonly unknown[],
  ): Promise<unknown[]> {
    const { entity, type } = this;
    const access = new Access(this.database, call.context);
    const isDirect = await this.isDirect(call);
    if (!isDirect && key.idOf) {
      const ids = references.map((it) => orError(() => key.idOf!(it as Values)));
      return this.lookUp(call, ids);
    }
    const asked = await storedKeysOf(access, key, references);
    if (isDirect) {
      const projection = call.isSeen ? wholeRow(entity) : projectionAs(type, entity, call.info);
      return loadAll(access, asked, projection, key.link);
    }
    const { reader, rows } = await readKeys(access, key.link, asked);
    const ids = rows.map((row) => {
      const [instance] = reader.read(row ? [row] : [], undefined, undefined);
      return (
        instance && orError(() => formatId(access.dialect, entity, instance, reader.keyOf(row!)))
      );
    });
    return this.lookUpDiscreetly(call, ids);
  }

  private async passLookup(call: EntitiesCall, found: unknown[]): Promise<unknown[]> {
    const { database, entity } = this;
    const isDirect = await this.isDirect(call);
    if (isDirect && !mayHideRows(entity)) return found;
    const access = new Access(database, call.context);
    const exact = await recoverKeys(access, entity, found.filter(isFound));
    let next = 0;
    const ids = found.map((it) => {
      if (!isFound(it)) return it instanceof Error ? it : undefined;
      const key = exact[next++];
      return key instanceof Error ? key : orError(() => formatId(access.dialect, entity, it, key));
    });
    if (isDirect) {
      const asked = ids.map((id) => (typeof id === "string" ? parseId(database, entity, id) : []));
      const { rows } = await readKeys(access, directLink(entity), asked);
      return ids.map((id, at) => (id instanceof Error ? id : rows[at] && found[at]));
    }
    const answers = await this.lookUpDiscreetly(call, ids);
    // An override or a hook may have masked some of the row, so then its own answer holds.
    const mayChange =
      (factsOf(this.lookup!.field)?.valueIsSeen ?? true) || !(await this.isOriginal(call));
    return answers.map((it, at) => (isFound(it) && !mayChange ? found[at] : it));
  }

  /** Whether going through the look-up could come to nothing but a load in scope. */
  private async isDirect(call: EntitiesCall): Promise<boolean> {
    const { lookup } = this;
    return !lookup || (factsOf(lookup.field)?.isBare === true && (await this.isOriginal(call)));
  }

  /** A container or a constructor may replace the method, so the instance is asked and not its class. */
  private async isOriginal({ context, info }: EntitiesCall): Promise<boolean> {
    const { field, original } = this.lookup!;
    const resolution = foreignResolution(info.rootValue, {}, context, info);
    const instance = await factsOf(field)?.source.instanceFor?.(resolution);
    return instance !== undefined && (instance as Values).findOne === original;
  }

  private async lookUp(
    call: EntitiesCall,
    ids: (string | Error | undefined)[],
  ): Promise<unknown[]> {
    const { field, entity } = this.lookup!;
    const calls = ids.flatMap((id) => (id instanceof Error ? [] : { id: id ?? NO_ID }));
    const rows = await call.delegate(field, this.type, calls);
    const isOfType = (row: object): boolean =>
      entity === this.entity || row instanceof (this.entity.target as Class);
    let next = 0;
    return ids.map((id) => {
      const row = id instanceof Error ? id : rows[next++];
      return isFound(row) && (id === undefined || !isOfType(row)) ? null : row;
    });
  }

  /**
   * A look-up may admit that an id exists, but has never told that of another key. So a row that it
   * refuses gets the same answer here as one that does not exist.
   */
  private async lookUpDiscreetly(
    call: EntitiesCall,
    ids: (string | Error | undefined)[],
  ): Promise<unknown[]> {
    const answers = await this.lookUp(call, ids);
    const isRefused = (at: number): boolean =>
      typeof ids[at] === "string" && !isFound(answers[at]) && !isFault(answers[at]);
    if (!ids.some((_, at) => isRefused(at))) return answers;
    const absent = ids.includes(undefined)
      ? answers[ids.indexOf(undefined)]
      : await this.absent(call);
    return answers.map((it, at) => (isRefused(at) ? absent : it));
  }
}
