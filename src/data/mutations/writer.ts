import type { EntityMetadata } from "typeorm";
import { ApiError } from "../../core/api-error.js";
import { chain } from "../../execution/maybe-promise.js";
import { factsOf } from "../../schema/binding/field-facts.js";
import type { Delegation } from "../../visitors/delegation.js";
import type { Access } from "../access.js";
import { parseId } from "../ids.js";
import { keysOnly } from "../loading/projection.js";
import type { Along } from "../writing/along.js";
import { createTogether } from "../writing/create-together.js";
import { createRow } from "../writing/create.js";
import { deleteRow } from "../writing/delete.js";
import { lockRow } from "../writing/stored-row.js";
import { updateRow } from "../writing/update.js";
import { explainWriteError } from "../writing/write-errors.js";
import { LOOK_FIRST } from "../writing/write.js";
import { callOperation, fieldOf } from "./call-operation.js";
import { locate } from "./input-errors.js";
import { leadOf, type Item, type ItemWriter } from "./item.js";
import { lockInOrder } from "./lock-order.js";
import { NestedRows } from "./nested-rows.js";
import type { Nesting } from "./operation.js";
import { checkSize, namesRelatedRows, splitInput } from "./nested-input.js";

/** An item that has passed all that stands before its write, which is left to the writer. */
class Passed {
  constructor(
    readonly item: Item,
    readonly id: unknown,
    readonly input: object,
  ) {}
}

/**
 * Writes rows and their nested rows, inside one `write`. Items go strictly in turn, so each guard and
 * override sees the rows before it. Where no code could tell, they share statements and savepoints.
 */
export class Writer implements ItemWriter {
  /** With `looksFirst`, no rows share a statement. */
  constructor(
    private readonly access: Access,
    private readonly looksFirst: boolean,
  ) {}

  /** What `super.create` does. */
  createOne(entity: EntityMetadata, input: object, own: Nesting | undefined): Promise<object> {
    const { columns, along } = this.split(entity, input, own);
    return createRow(this.access, entity, columns, along);
  }

  /** What `super.update` does. */
  async updateOne(
    entity: EntityMetadata,
    id: unknown,
    input: object,
    own: Nesting | undefined,
  ): Promise<object> {
    const { access } = this;
    const { columns, along, nesting, related } = this.split(entity, input, own);
    if (related)
      related.held ??= await lockInOrder(access, {
        entity,
        nesting,
        named: [{ id, input }],
        by: "property",
      });
    return updateRow(access, entity, id, columns, along, this.looksFirst);
  }

  async createAll(entity: EntityMetadata, items: readonly Item[]): Promise<object[]> {
    const { transaction } = this.access;
    const rows: object[] = [];
    const waiting: Passed[] = [];
    let mayWait = transaction !== undefined && !this.looksFirst;
    for (const item of items) {
      const calls = transaction?.calls;
      let outcome: unknown;
      try {
        outcome = await this.pass(item);
      } catch (error) {
        outcome = this.explain(error, entity, item);
        if (waiting.length === 0 || transaction?.calls === calls) throw outcome;
      }
      // Code that has used the database may have counted on rows that are not there yet.
      if (transaction?.calls !== calls) {
        if (waiting.length > 0) throw LOOK_FIRST;
        mayWait = false;
      }
      if (outcome instanceof Passed && mayWait && !this.nests(entity, outcome)) {
        waiting.push(outcome);
        continue;
      }
      await this.insert(entity, waiting.splice(0), rows);
      if (outcome instanceof Passed) await this.insert(entity, [outcome], rows);
      else rows.push(outcome as object);
    }
    await this.insert(entity, waiting, rows);
    return rows;
  }

  update(entity: EntityMetadata, item: Item): Promise<object> {
    return this.change(entity, item, ({ id, input }) =>
      this.updateOne(entity, id, input, item.operation?.nesting),
    );
  }

  async delete(entity: EntityMetadata, item: Item): Promise<boolean> {
    const remove = async ({ id }: Passed): Promise<true> => {
      await deleteRow(this.access, entity, id, this.looksFirst);
      return true;
    };
    return Boolean(await this.change(entity, item, remove));
  }

  private split(
    entity: EntityMetadata,
    input: object,
    own: Nesting | undefined,
  ): {
    columns: object;
    along: Along;
    nesting?: Nesting | undefined;
    related?: NestedRows | undefined;
  } {
    const lead = leadOf(input, entity);
    const nesting = lead ? lead.nesting : own;
    const { columns, sent } = splitInput(entity, nesting, input);
    if (sent.size === 0) return { columns, along: lead ?? {} };
    checkSize(this.access, nesting, [input], "property");
    const related = new NestedRows(
      this.access,
      this,
      nesting!,
      sent,
      lead?.held,
      Boolean(entity.versionColumn ?? lead?.onSame),
    );
    return { columns, along: { ...lead, related }, nesting, related };
  }

  private nests(entity: EntityMetadata, { item, input }: Passed): boolean {
    const lead = leadOf(input, entity);
    const nesting = lead ? lead.nesting : item.operation?.nesting;
    return nesting !== undefined && namesRelatedRows(entity, nesting, input);
  }

  private async insert(
    entity: EntityMetadata,
    passed: readonly Passed[],
    rows: object[],
  ): Promise<void> {
    if (passed.length === 0) return;
    const inputs = passed.map(({ input }) => input);
    const together = await createTogether(
      this.access,
      entity,
      inputs,
      leadOf(inputs[0]!, entity)?.parent,
    );
    for (const [at, { item, input }] of passed.entries()) {
      try {
        rows.push(together?.[at] ?? (await this.createOne(entity, input, item.operation?.nesting)));
      } catch (error) {
        throw this.explain(error, entity, item);
      }
    }
  }

  private async change<T>(
    entity: EntityMetadata,
    item: Item,
    work: (passed: Passed) => Promise<T>,
  ): Promise<T> {
    const { access } = this;
    try {
      const outcome = await this.pass(item);
      if (!(outcome instanceof Passed)) return outcome as T;
      return await work(outcome).catch(async (error: unknown) => {
        // A row that is simply not there is no reason to begin again.
        if (error === LOOK_FIRST) {
          const keys = parseId(access.database, entity, outcome.id);
          await lockRow(access, await access.source(entity), keys, keysOnly(entity));
        }
        throw error;
      });
    } catch (error) {
      throw this.explain(error, entity, item);
    }
  }

  /** Gives what the item's method returned, or stops short of a method that would only write. */
  private pass(item: Item): unknown {
    const { operation } = item;
    if (!operation) return new Passed(item, item.id, item.input ?? {});
    const { context } = this.access;
    const { kind, declaration } = operation;
    const facts = factsOf(fieldOf(context, operation, item));
    const stopShort: Delegation["call"] = (method, instance, values) =>
      method === declaration.methods[kind]
        ? new Passed(item, values[0], values[kind === "create" ? 0 : 1] as object)
        : method.apply(instance, values);
    const call = facts?.isSurrounded === false ? stopShort : undefined;
    return chain(callOperation(context, operation, item, call), (outcome) => {
      if (outcome instanceof Error) throw outcome;
      // It is how `authMode: "null"` refuses.
      if (outcome == null) throw new ApiError("FORBIDDEN", "You are not allowed to do this.");
      return outcome;
    });
  }

  private explain(
    error: unknown,
    entity: EntityMetadata,
    { operation, placement, input }: Item,
  ): unknown {
    const explained = explainWriteError(error, entity, input === undefined);
    return placement ? locate(explained, operation?.shape, placement) : explained;
  }
}
