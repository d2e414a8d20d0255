import {
  GraphQLError,
  responsePathAsArray,
  type ExecutionArgs,
  type ExecutionResult,
} from "graphql";
import { inspect } from "graphql/jsutils/inspect.js";
import { rootSelection } from "./run-operation.js";
import type { Run } from "./run.js";
import { Site } from "./site.js";
import { FieldSlots, Frame } from "./slots.js";
import { locate } from "./to-error.js";

/** The specification's CreateSourceEventStream. A result stands for a stream that could not be opened. */
export async function openSource(
  run: Run,
  fallback: NonNullable<ExecutionArgs["subscribeFieldResolver"]>,
): Promise<AsyncIterable<unknown> | ExecutionResult> {
  const { rootValue } = run.options;
  let slots: FieldSlots | undefined;
  let source: unknown;
  try {
    const [step] = rootSelection(run).steps;
    if (!step)
      throw new GraphQLError("The subscription selects no field that is defined.", {
        nodes: run.operation.definition,
      });
    slots = new FieldSlots(step, new Frame([rootValue], [{}], undefined, [0]));
    const site = new Site(run, slots);
    source = await (step.field.subscribe ?? fallback)(
      rootValue,
      site.ownArgs(),
      run.context,
      site.info(0),
    );
    if (source instanceof Error) throw source;
  } catch (thrown) {
    return {
      errors: [locate(thrown, slots?.step.nodes, slots && responsePathAsArray(slots.path(0)))],
    };
  }
  if (
    typeof (source as AsyncIterable<unknown> | undefined)?.[Symbol.asyncIterator] === "function"
  ) {
    return source as AsyncIterable<unknown>;
  }
  throw new Error(`Subscription field must return Async Iterable. Received: ${inspect(source)}.`);
}
