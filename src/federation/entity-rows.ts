import { GraphQLError, type GraphQLField, type GraphQLObjectType } from "graphql";
import type { EntityMetadata } from "typeorm";
import type { Class } from "../core/classes.js";
import { Access } from "../data/access.js";
import type { Database } from "../data/database.js";
import { recoverKeys } from "../data/exact-keys.js";
import { formatId, parseId } from "../data/ids.js";
import { loadAll } from "../data/loading/by-key.js";
import { projectionAs } from "../data/loading/narrowing.js";
import { wholeRow } from "../data/loading/projection.js";
import { directLink } from "../data/query/links.js";
import { factsOf } from "../schema/binding/field-facts.js";
import { foreignResolution } from "../schema/binding/foreign-executor.js";
import { isFound, orError, type EntitiesCall } from "./call.js";
import { readKeys, storedKeysOf } from "./find-keys.js";
import type { Values } from "./representations.js";
import { mayHideRows, type StoredKey } from "./stored-key.js";

/** The `findOne` that the rows of a type must pass. */
export interface EntityLookup {
  readonly field: GraphQLField<unknown, unknown>;
  /** With table inheritance, this may be a parent of the type's own entity. */
  readonly entity: EntityMetadata;
  /** The method as `EntityResolver` made it. */
  readonly original: unknown;
}

/** What the look-up is asked for in place of a row that was not found, so that its guards still run. */
const NO_ID = "";

/** The rows of one type, as far as its look-up and its scopes give them to a caller. */
export class EntityRows {
  constructor(
    private readonly database: Database,
    private readonly type: GraphQLObjectType,
    readonly entity: EntityMetadata,
    readonly lookup: EntityLookup | undefined,
  ) {}

  /** The row, null or Error for each of some references that have one key. */
  async find(call: EntitiesCall, key: StoredKey, references: Values[]): Promise<unknown[]> {
    const { entity, type } = this;
    const access = new Access(this.database, call.context);
    const isDirect = await this.isDirect(call);
    if (!isDirect && key.idOf) {
      const ids = references.map((it) => orError(() => key.idOf!(it)));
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

  /** Takes from what a reference resolver has found the rows that the caller may not have. */
  async confirm(call: EntitiesCall, found: unknown[]): Promise<unknown[]> {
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
      typeof ids[at] === "string" && (answers[at] == null || isRefusal(answers[at]));
    if (!ids.some((_, at) => isRefused(at))) return answers;
    const [absent] = ids.includes(undefined)
      ? [answers[ids.indexOf(undefined)]]
      : await this.lookUp(call, [undefined]);
    return answers.map((it, at) => (isRefused(at) ? absent : it));
  }
}

/** An error that is about the row. One that is about the moment, or a fault, must not pass for absence. */
function isRefusal(answer: unknown): boolean {
  return (
    answer instanceof GraphQLError &&
    !["RATE_LIMITED", "LIMIT_EXCEEDED", "TIMEOUT", "CANCELLED", "UNAVAILABLE"].includes(
      answer.extensions.code as string,
    )
  );
}
