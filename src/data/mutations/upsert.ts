import { GraphQLError, isRequiredInputField, type GraphQLResolveInfo } from "graphql";
import type { Context } from "../../core/context.js";
import { orThrow } from "../../visitors/layers.js";
import { wasSent, type InputPath } from "../../visitors/was-sent.js";
import type { Column } from "../sql/column-kind.js";
import { LOOK_FIRST, write } from "../writing/write.js";
import { callOperation } from "./call-operation.js";
import { inPlace } from "./input-errors.js";
import { withLead, type Item } from "./item.js";
import type { Declaration } from "./operation.js";
import { assertAsSent, listedWrites, type Writes } from "./operations.js";
import type { Match } from "./upsert-key.js";

// MariaDB may end an attempt as a deadlock, when the winner of a race rolls back.
const ATTEMPTS = 8;

/** Updates the visible row that has the input's key, or else creates one, each through its own operation. */
export async function upsert(
  context: Context,
  declaration: Declaration,
  input: object,
  info: GraphQLResolveInfo | undefined,
): Promise<unknown> {
  const writes = listedWrites(context, declaration, "create") as Required<Writes>;
  const { create, update, key } = writes;
  assertAsSent(create, input);
  const isSent = (path: InputPath, ifUnknown: boolean): boolean =>
    !info || wasSent(info, path, ifUnknown);
  let tried: ReadonlyMap<Column, unknown> | undefined;
  let refusal: GraphQLError | undefined;
  for (let attempt = 1; ; attempt++) {
    let isCreating = false;
    let match: Match | undefined;
    try {
      // If nothing came before it, undoing an attempt lets go of its locks and its snapshot too.
      return await write(context, declaration.target, false, async (access, entity) => {
        if (!match) {
          const isFirstRead =
            access.dialect.keepsSnapshot && access.transaction?.hasSnapshot === false;
          match = await key.look(access, input, tried, attempt > 1);
          // A snapshot from before the lock would show the payload's lists as another writer found them.
          if (match && isFirstRead && entity.oneToManyRelations.length > 0) throw LOOK_FIRST;
        }
        const id = match && (await key.lock(access, match));
        if (id !== undefined)
          return orThrow(
            callOperation(context, update, {
              ...asUpdate(writes, input, isSent),
              id,
              info,
              placement: inPlace(update.shape),
            }),
          );
        if (refusal) throw refusal;
        isCreating = true;
        const lead = {
          entity,
          nesting: create.nesting,
          onInsert: (it: typeof tried) => (tried = it),
        };
        const item = {
          operation: create,
          input: withLead(input, lead, true),
          wasSent: isSent,
          placement: inPlace(create.shape),
          info,
        };
        return orThrow(callOperation(context, create, item));
      });
    } catch (error) {
      if (!(error instanceof GraphQLError) || attempt === ATTEMPTS) throw error;
      if (error.extensions.retryable) continue;
      // Whatever refused the create, a row that has the key by now makes it an update.
      if (!isCreating) throw error;
      refusal = error;
    }
  }
}

/** The fields that the update input has too. A default is for a new row, and the key is already there. */
function asUpdate(
  { create, update, key }: Required<Writes>,
  input: object,
  isSent: (path: InputPath, ifUnknown: boolean) => boolean,
): Item {
  const sent = create.shape!.toProperties(input);
  const kept = create.shape!.fields.filter((it) => {
    const { field } = update.shape!.fieldFor(it.property) ?? {};
    const isDefault =
      Reflect.get(input, it.name) === it.field.defaultValue && !isSent(["input", it.name], true);
    return field && (isRequiredInputField(field) || !(isDefault || key.has(it)));
  });
  const properties = Object.fromEntries(kept.map(({ property }) => [property, sent[property]]));
  return { operation: update, input: update.shape!.toArgument(properties, "drop") };
}
