import { pipeline } from "node:stream/promises";
import { fileTypeFromBuffer } from "file-type";
import type { FileStorage, Route } from "resolvent";
import type { DataSource } from "typeorm";
import { User } from "../entities/user.js";

export const MAX_AVATAR_BYTES = 5 * 2 ** 20;

// No SVG, which can hold scripts.
const IMAGE_TYPES = ["image/png", "image/jpeg", "image/gif", "image/webp"];

/** The type of an image, by its content alone. Undefined for anything else. */
export async function imageTypeOf(bytes: Buffer): Promise<string | undefined> {
  const detected = await fileTypeFromBuffer(bytes).catch(() => undefined);
  return IMAGE_TYPES.find((type) => type === detected?.mime);
}

/** Serves `/avatars/<key>` so that a browser can take it only for an image, whatever else it holds. */
export function avatarRoute({ manager }: DataSource, storage: FileStorage): Route {
  return async (request, response) => {
    const avatarKey = /^\/avatars\/([\w-]+)(\?|$)/.exec(request.url ?? "")?.[1];
    const user = avatarKey && (await manager.findOneBy(User, { avatarKey }));
    const file = user && (await storage.open(avatarKey));
    if (!file) return void response.writeHead(404).end();
    response.writeHead(200, {
      "content-type": user.avatarType!,
      "content-length": file.size,
      "x-content-type-options": "nosniff",
      "content-security-policy": "default-src 'none'; sandbox",
      "cache-control": "public, max-age=86400, immutable",
    });
    await pipeline(file.stream, response).catch((error: NodeJS.ErrnoException) => {
      if (error.code !== "ERR_STREAM_PREMATURE_CLOSE") throw error;
    });
  };
}
