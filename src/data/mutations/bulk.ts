import type { GraphQLResolveInfo } from "graphql";
import type { Context } from "../../core/context.js";
import { wasSent, type InputPath } from "../../visitors/was-sent.js";
import { write } from "../writing/write.js";
import { infoFor } from "./call-operation.js";
import { inPlace } from "./input-errors.js";
import { withLead, type Item } from "./item.js";
import { lockInOrder } from "./lock-order.js";
import { checkSize } from "./nested-input.js";
import type { Declaration, Operation } from "./operation.js";
import { assertAsSent, listedWrites } from "./operations.js";
import { Writer } from "./writer.js";

/** One item of `updateXs`. */
export interface Change {
  readonly id: string;
  readonly input: object;
}

/** The bulk writes of one call. Each is whole or absent, and sends its items through the single write. */
export class Bulk {
  private ownInfo: GraphQLResolveInfo | undefined;

  constructor(
    private readonly context: Context,
    private readonly declaration: Declaration,
    private readonly info: GraphQLResolveInfo | undefined,
  ) {}

  create(inputs: readonly object[]): Promise<object[]> {
    const { context, declaration } = this;
    const operation = listedWrites(context, declaration, "create").create!;
    return write(context, declaration.target, false, (access, entity, looksFirst) => {
      checkSize(access, operation.nesting, inputs, "name");
      const items = inputs.map((input, at) =>
        this.itemOf(operation, undefined, input, ([, ...rest]) => ["inputs", at, ...rest]),
      );
      return new Writer(access, looksFirst).createAll(entity, items);
    });
  }

  update(changes: readonly Change[]): Promise<object[]> {
    const { context, declaration } = this;
    const operation = listedWrites(context, declaration, "update").update!;
    const { nesting } = operation;
    return write(context, declaration.target, false, async (access, entity, looksFirst) => {
      checkSize(
        access,
        nesting,
        changes.map(({ input }) => input),
        "name",
      );
      const held = await lockInOrder(access, {
        entity,
        nesting,
        named: changes,
        by: "name",
        guarded: operation,
      });
      const writer = new Writer(access, looksFirst);
      const rows: object[] = [];
      for (const [at, { id, input }] of changes.entries()) {
        const led = nesting ? withLead(input, { entity, nesting, held }, true) : input;
        rows.push(
          await writer.update(
            entity,
            this.itemOf(operation, id, led, (path) => ["changes", at, ...path]),
          ),
        );
      }
      return rows;
    });
  }

  delete(ids: readonly string[]): Promise<number> {
    const { context, declaration } = this;
    const operation = listedWrites(context, declaration, "delete").delete!;
    return write(context, declaration.target, true, async (access, entity, looksFirst) => {
      checkSize(access, undefined, ids, "name");
      await lockInOrder(access, {
        entity,
        nesting: undefined,
        named: ids.map((id) => ({ id })),
        by: "name",
        guarded: operation,
      });
      const writer = new Writer(access, looksFirst);
      let count = 0;
      for (const [at, id] of ids.entries())
        if (
          await writer.delete(
            entity,
            this.itemOf(operation, id, undefined, () => ["ids", at]),
          )
        )
          count++;
      return count;
    });
  }

  /** `outer` gives the place among this field's arguments of one among the operation's. */
  private itemOf(
    operation: Operation,
    id: string | undefined,
    input: object | undefined,
    outer: (path: InputPath) => InputPath,
  ): Item {
    const { info } = this;
    if (input) assertAsSent(operation, input);
    return {
      operation,
      id,
      input,
      info: (this.ownInfo ??= infoFor(this.context, operation, info)),
      wasSent: (path, ifUnknown) => !info || wasSent(info, outer(path), ifUnknown),
      placement: {
        move: (path) => path,
        show: (path) => outer(inPlace(operation.shape).show(path)),
      },
    };
  }
}
