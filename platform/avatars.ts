import { pipeline } from "node:stream/promises";
import type { FileStorage, Route } from "resolvent";
import type { DataSource } from "typeorm";
import { User } from "../entities/user.js";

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
