import { GraphQLError, type ExecutionResult } from "graphql";
import type { Context } from "../core/context.js";
import type { Logger } from "../core/service.js";
import { errorAt, locate, toError } from "../execution/to-error.js";
import { forLog } from "./logger.js";

/** Where an unexpected error happened. */
export interface ErrorDetails {
  /** The field's path in the response. Unset for an error outside any field. */
  readonly path: readonly (string | number)[] | undefined;
  readonly operationName: string | undefined;
  /** The same id as in the logs and the `x-request-id` header. */
  readonly requestId: string | undefined;
  /** Unset when the error came before the context was made. */
  readonly context: Context | undefined;
}

/** Told of each unexpected error, which the client sees only as `INTERNAL_SERVER_ERROR`. */
export type OnError = (error: Error, details: ErrorDetails) => unknown;

/** What is known of the operation that an error belongs to. */
export type Origin = Partial<Omit<ErrorDetails, "path">>;

// A list of failing objects must not fill the log from one request.
const MAX_REPORTS = 100;

/** Decides what clients may see of errors, and reports the rest. */
export class ErrorMask {
  constructor(
    private readonly logger: Logger,
    private readonly onError: OnError | undefined,
    /** Knows some errors of other libraries that are meant for the client. */
    private readonly explain: (error: Error) => GraphQLError | undefined,
  ) {}

  result(result: ExecutionResult, origin: Origin): ExecutionResult {
    if (!result.errors) return result;
    return { ...result, errors: this.errors(result.errors, origin, new Set()) };
  }

  /** A failed batch gives each of its parents the same error. `reported` sees that it is reported once. */
  errors(errors: readonly GraphQLError[], origin: Origin, reported: Set<Error>): GraphQLError[] {
    return errors.map((it) => this.mask(it, origin, reported));
  }

  /** Something thrown outside any field, as a result that is still to be masked. */
  resultOf(thrown: unknown): ExecutionResult {
    return { errors: [locate(thrown, undefined, undefined)] };
  }

  /** For something thrown outside any field. */
  thrown(thrown: unknown, origin: Origin): GraphQLError {
    return this.mask(locate(thrown, undefined, undefined), origin, new Set());
  }

  private mask(error: GraphQLError, origin: Origin, reported: Set<Error>): GraphQLError {
    const cause = unexpectedCause(error);
    // graphql-js finds a null variable in a required argument only as it executes, and gives no code.
    if (!cause)
      return /^Argument "\w+" of (non-null|required) type|^Argument "\w+" has invalid/.test(
        error.message,
      )
        ? withCode(error, "BAD_USER_INPUT")
        : error;
    const { nodes, path } = error;
    const known = this.explain(cause);
    if (known) return errorAt(nodes, known.message, { path, extensions: known.extensions });
    if (!reported.has(cause) && reported.size < MAX_REPORTS) this.report(cause, origin, path);
    reported.add(cause);
    const extensions = { code: "INTERNAL_SERVER_ERROR" };
    return errorAt(nodes, "Internal server error.", { path, extensions });
  }

  /** Logs an error and tells `onError` of it. */
  report(thrown: unknown, origin: Origin, path?: ErrorDetails["path"]): void {
    const err = toError(thrown);
    const { operationName, requestId, context } = origin;
    const log = (error: unknown, message: string): void => {
      try {
        this.logger.error({ err: forLog(toError(error)), requestId, operationName, path }, message);
      } catch {
        // A logger that fails has nowhere to say so, and must not cost the client its response.
      }
    };
    log(err, "Unexpected error");
    // The executor of a promise runs at once, and turns a throw into a rejection.
    new Promise((resolve) => {
      resolve(this.onError?.(err, { path, operationName, requestId, context }));
    }).catch((failure: unknown) => log(failure, "onError failed"));
  }
}

function unexpectedCause({ originalError, extensions }: GraphQLError): Error | undefined {
  if (!originalError || originalError instanceof GraphQLError) return undefined;
  const carried = (originalError as { extensions?: unknown }).extensions;
  const isMeantForClient =
    Object.keys(extensions).length > 0 || (carried && typeof carried === "object");
  return isMeantForClient ? undefined : originalError;
}

/** A copy of an error from graphql-js, with a code unless it has one. */
export function withCode(error: GraphQLError, code: string): GraphQLError {
  const { message, nodes, source, positions, path } = error;
  const extensions = { code, ...error.extensions };
  if (nodes) return errorAt(nodes, message, { path, extensions });
  return new GraphQLError(message, { source, positions, path, extensions });
}
