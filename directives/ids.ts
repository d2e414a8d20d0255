/**
 * An id as text, so that 7 and "7" are equal. Undefined for a value whose text would also be that of
 * other values: an empty one, or an object without a `toString` of its own.
 */
export function idText(id: unknown): string | undefined {
  if (typeof id === "string") return id === "" ? undefined : id;
  if (typeof id === "number") return Number.isNaN(id) ? undefined : String(id);
  if (typeof id === "bigint") return String(id);
  if (id instanceof Uint8Array) return Buffer.from(id).toString("hex");
  if (typeof id !== "object" || id === null || Array.isArray(id)) return undefined;
  const text = (id as { toString?: () => string }).toString?.();
  return text?.startsWith("[object ") ? undefined : text;
}

/** The id of a user, for a key that must be no other user's. */
export function userKey(directive: string, user: { id: unknown }): string {
  const id = idText(user.id);
  if (id !== undefined) return id;
  throw new Error(
    `${directive} cannot tell users apart, because "user.id" is no string or number.`,
  );
}
