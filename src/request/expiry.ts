import { ApiError } from "../core/api-error.js";
import type { User } from "../core/context.js";
import { startTimer } from "../core/timer.js";

/** The refusal of a caller whose token has run out. */
export function expired(): ApiError {
  return new ApiError("UNAUTHENTICATED", "The token has expired.");
}

/** The milliseconds until a user's `claims.exp`. */
export function timeLeft(user: User | undefined): number {
  const exp = user?.claims?.exp;
  return typeof exp === "number" ? exp * 1000 - Date.now() : Infinity;
}

/** Calls `action` when a user's token expires. Returns the way to stop waiting. */
export function onExpiry(user: User | undefined, action: () => void): () => void {
  let timer: NodeJS.Timeout | undefined;
  const wait = (): void => {
    const left = timeLeft(user);
    if (left === Infinity) return;
    timer = startTimer(() => (timeLeft(user) > 0 ? wait() : action()), Math.max(left, 0)).unref();
  };
  wait();
  return () => clearTimeout(timer);
}
