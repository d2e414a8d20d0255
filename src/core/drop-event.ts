import { ApiError } from "./api-error.js";

/** What `dropEvent` throws. Under another executor the client sees it. */
export class DroppedEvent extends ApiError {}

/**
 * In a subscription's resolver, sends the subscriber nothing for this event. Unlike a `filter`, the
 * resolver sees the event's own context, with the caller's rights as they are now.
 */
export function dropEvent(): never {
  throw new DroppedEvent("NOT_FOUND", "This event is not for you.");
}
