import { GraphQLError } from "graphql";

/** The values of `extensions.code` that the framework sends. */
export type ErrorCode =
  | "GRAPHQL_PARSE_FAILED"
  | "GRAPHQL_VALIDATION_FAILED"
  | "BAD_USER_INPUT"
  | "UNAUTHENTICATED"
  | "FORBIDDEN"
  | "NOT_FOUND"
  | "CONFLICT"
  | "RATE_LIMITED"
  | "LIMIT_EXCEEDED"
  | "TIMEOUT"
  | "CANCELLED"
  | "UNAVAILABLE"
  | "INTERNAL_SERVER_ERROR";

/** An error meant for the client, with a code of the framework's or of your own. */
export class ApiError extends GraphQLError {
  constructor(
    code: ErrorCode | (string & {}),
    message: string,
    extensions?: Record<string, unknown>,
  ) {
    super(message, { extensions: { ...extensions, code } });
  }
}
