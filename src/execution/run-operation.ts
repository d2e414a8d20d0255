import { GraphQLError, OperationTypeNode, type ExecutionResult } from "graphql";
import { chain, inSequence, type MaybePromise } from "./maybe-promise.js";
import type { SelectionPlan, Step } from "./plan.js";
import type { Run } from "./run.js";
import { FieldSlots, Frame } from "./slots.js";
import type { Strategy } from "./strategy.js";
import { locate, toError } from "./to-error.js";
import { runSelection, runStep } from "./walk.js";

/** Executes a run's operation. The result is synchronous when every resolver was. */
export function runOperation(run: Run): MaybePromise<ExecutionResult> {
  let selection: SelectionPlan;
  try {
    selection = rootSelection(run);
  } catch (thrown) {
    run.record(locate(thrown, undefined, undefined));
    return run.result;
  }
  run.meter?.onRoot(selection);
  run.data = selection.createObject();
  const frame = new Frame([run.options.rootValue], [run.data], undefined, undefined);
  if (run.operation.definition.operation === OperationTypeNode.MUTATION) {
    return runSerially(run, selection, frame);
  }
  try {
    runSelection(run, selection, frame);
  } catch (thrown) {
    run.cancel(thrown);
  }
  return run.idle()?.then(resultOfQuery.bind(undefined, run)) ?? resultOfQuery(run);
}

function resultOfQuery(run: Run): ExecutionResult {
  if (run.cancellation) {
    run.record(locate(run.cancellation, undefined, undefined));
    run.data = null;
  }
  return run.result;
}

/** The steps of the operation's root type. Throws if the schema has no such type. */
export function rootSelection({ operation, variables, options }: Run): SelectionPlan {
  const { schema, definition } = operation;
  const type = schema.getRootType(definition.operation);
  if (type) return operation.planFor(variables, options.format).rootSelection(type);
  throw new GraphQLError(`Schema is not configured to execute ${definition.operation} operation.`, {
    nodes: definition,
  });
}

/** A cancelled mutation keeps the fields that finished, because their writes have happened. */
function runSerially(
  run: Run,
  { steps }: SelectionPlan,
  frame: Frame,
): MaybePromise<ExecutionResult> {
  let finished = 0;
  let interruption: Error | undefined;
  const done = inSequence(steps, (step) => {
    if (run.stopped) return;
    const enclose = step.strategy?.enclose;
    const ended = enclose
      ? runEnclosed(run, step, frame, enclose)
      : chain(runField(run, step, frame), () => run.cancellation);
    return chain(ended, (reason) => {
      if (!(interruption = reason)) finished++;
    });
  });
  return chain(done, () => {
    if (!run.cancellation) return run.result;
    // A copy, because abandoned work may still write to the original.
    const data = { ...run.data };
    run.data = data;
    for (const { key, nodes, shape } of steps.slice(finished)) {
      run.record(locate(interruption ?? run.cancellation, nodes, [key]));
      interruption = undefined;
      data[key] = null;
      if (!shape.nullable) {
        run.data = null;
        break;
      }
    }
    return run.result;
  });
}

function runField(run: Run, step: Step, frame: Frame): Promise<void> | undefined {
  if (!run.stopped) run.attempt((root) => runStep(run, step, root), frame);
  return run.idle();
}

/** Gives the reason if the field was cut short. Only the enclosure knows whether its work stands. */
async function runEnclosed(
  run: Run,
  step: Step,
  frame: Frame,
  enclose: NonNullable<Strategy["enclose"]>,
): Promise<Error | undefined> {
  let failed = false;
  const body = async (): Promise<boolean> => {
    const { failures } = run;
    await runField(run, step, frame);
    failed = run.stopped || (run.data?.[step.key] === null && run.failures !== failures);
    return !failed;
  };
  try {
    await enclose(run.context, body);
  } catch (thrown) {
    if (!failed && run.cancellation) return toError(thrown);
    if (!failed) run.fail(new FieldSlots(step, frame), 0, thrown);
  }
  return failed ? run.cancellation : undefined;
}
