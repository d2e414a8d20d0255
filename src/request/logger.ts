import { pino } from "pino";
import type { Logger } from "../core/service.js";

const ignore = (): void => undefined;

/** The logger for the `logger` option: JSON lines on standard output, unless told otherwise. */
export function createLogger(option: Logger | boolean | undefined): Logger {
  if (option === false) return { info: ignore, warn: ignore, error: ignore };
  if (typeof option === "object") return option;
  const logger = pino({ level: process.env.LOG_LEVEL || "info" });
  const { info, warn, error } = logger;
  if (logger.isLevelEnabled("debug")) return logger;
  return { info: info.bind(logger), warn: warn.bind(logger), error: error.bind(logger) };
}

/** A copy without the error's own properties, where a failed query keeps its parameters. */
export function forLog(error: Error, depth = 0): Error {
  const { name, message, stack, cause } = error;
  const copy = new Error(
    message,
    cause instanceof Error && depth < 4 ? { cause: forLog(cause, depth + 1) } : {},
  );
  return Object.defineProperties(copy, { name: { value: name }, stack: { value: stack } });
}
