import { fileTypeFromBuffer } from "file-type";

/** The size of the largest avatar. */
export const MAX_AVATAR_BYTES = 5 * 2 ** 20;

// No SVG, which can hold scripts.
const IMAGE_TYPES = ["image/png", "image/jpeg", "image/gif", "image/webp"];

/** The type of an image, by its content alone. Undefined for anything else. */
export async function imageTypeOf(bytes: Buffer): Promise<string | undefined> {
  const detected = await fileTypeFromBuffer(bytes).catch(() => undefined);
  return IMAGE_TYPES.find((type) => type === detected?.mime);
}
