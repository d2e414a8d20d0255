import { ApiError, type ErrorCode } from "../core/api-error.js";
import { overLimit } from "../request/limits.js";

/** A refusal that has an HTTP status of its own. */
export class HttpError extends ApiError {
  constructor(
    readonly status: number,
    message: string,
    readonly headers: Readonly<Record<string, string>> = {},
    code: ErrorCode = "BAD_USER_INPUT",
    extensions?: Record<string, unknown>,
  ) {
    super(code, message, extensions);
  }
}

/** The refusal of a request that is over a limit on its size. */
export function tooLarge(...details: Parameters<typeof overLimit>): HttpError {
  const { message, extensions } = overLimit(...details);
  return new HttpError(413, message, {}, "LIMIT_EXCEEDED", extensions);
}
