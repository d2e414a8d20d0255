import { ApiError } from "../core/api-error.js";
import type { User } from "../core/context.js";

const MAX_DELAY = 2 ** 31 - 1;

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
    timer = setTimeout(
      () => (timeLeft(user) > 0 ? wait() : action()),
      Math.min(Math.max(left, 0), MAX_DELAY),
    ).unref();
  };
  wait();
  return () => clearTimeout(timer);
}
