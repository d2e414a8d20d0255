const MAX_DELAY = 2 ** 31 - 1;

/** `setTimeout` for a time that users choose. Past its longest delay, Node's own would fire at once. */
export function startTimer(action: () => void, milliseconds: number): NodeJS.Timeout {
  return setTimeout(action, Math.min(milliseconds, MAX_DELAY));
}
