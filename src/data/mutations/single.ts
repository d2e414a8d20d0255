import type { Context } from "../../core/context.js";
import { deleteRow } from "../writing/delete.js";
import { write } from "../writing/write.js";
import type { Declaration } from "./operation.js";
import { writesOf } from "./operations.js";
import { Writer } from "./writer.js";

/** Inserts a row with its nested rows. */
export function createOne(
  context: Context,
  declaration: Declaration,
  input: object,
): Promise<object> {
  return write(context, declaration.target, false, (access, entity, looksFirst) =>
    new Writer(access, looksFirst).createOne(
      entity,
      input,
      writesOf(context, declaration).create?.nesting,
    ),
  );
}

/** Changes a row and its nested rows. */
export function updateOne(
  context: Context,
  declaration: Declaration,
  id: unknown,
  input: object,
): Promise<object> {
  return write(context, declaration.target, false, (access, entity, looksFirst) =>
    new Writer(access, looksFirst).updateOne(
      entity,
      id,
      input,
      writesOf(context, declaration).update?.nesting,
    ),
  );
}

/** Deletes a row. */
export function deleteOne(context: Context, { target }: Declaration, id: unknown): Promise<void> {
  return write(context, target, true, (access, entity, looksFirst) =>
    deleteRow(access, entity, id, looksFirst),
  );
}
