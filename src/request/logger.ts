import { pino } from "pino";

/** Where an app logs. A pino logger fits, and so does `console`. */
export interface Logger {
  info(fields: object, message: string): void;
  warn(fields: object, message: string): void;
  error(fields: object, message: string): void;
}

const ignore = (): void => undefined;

/** The logger for the `logger` option: JSON lines on standard output, unless told otherwise. */
export function createLogger(option: Logger | boolean | undefined): Logger {
  if (option === false) return { info: ignore, warn: ignore, error: ignore };
  if (typeof option === "object") return option;
  // An error's own properties may hold a request's values, as a failed query's parameters do.
  return pino({ serializers: { err: describeError } });
}

function describeError(error: unknown, depth = 0): unknown {
  if (!(error instanceof Error)) return String(error);
  const { name, message, stack, cause } = error;
  const described = { type: name, message, stack };
  return cause === undefined || depth > 3
    ? described
    : { ...described, cause: describeError(cause, depth + 1) };
}
