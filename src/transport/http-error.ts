import { ApiError, type ErrorCode } from "../core/api-error.js";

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
