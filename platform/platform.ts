import { join } from "node:path";
import { DiskStorage, createApp, type App } from "resolvent";
import {
  Authenticated,
  Constraint,
  Cost,
  HasPermission,
  Owner,
  RateLimit,
} from "resolvent/directives";
import { RedisPubSub, RedisStore } from "resolvent/redis";
import { S3Storage } from "resolvent/s3";
import type { DataSource } from "typeorm";
import { MAX_AVATAR_BYTES } from "../entities/avatar.js";
import { Trim } from "../entities/trim.js";
import { AccountResolver } from "../resolvers/account-resolver.js";
import { AvatarResolver } from "../resolvers/avatar-resolver.js";
import { CommentResolver } from "../resolvers/comment-resolver.js";
import {
  CommentLikeResolver,
  FollowResolver,
  PostLikeResolver,
} from "../resolvers/mark-resolvers.js";
import { PostResolver } from "../resolvers/post-resolver.js";
import { PublicationResolver } from "../resolvers/publication-resolver.js";
import { RoleResolver } from "../resolvers/role-resolver.js";
import { SearchResolver } from "../resolvers/search-resolver.js";
import { avatarRoute } from "./avatars.js";
import { jwtSecret } from "./jwt-secret.js";
import type { Settings } from "./settings.js";
import { policy, tokens } from "./viewers.js";

/** The publishing platform, on a database that is up to date. */
export function createPlatform(settings: Settings, dataSource: DataSource): Promise<App> {
  const { s3, redisUrl, dataDir, corsOrigins, trustedProxies } = settings;
  const storage = s3 ? new S3Storage(s3) : new DiskStorage(join(dataDir, "uploads"));
  const { authenticate, issueToken } = tokens(dataSource, jwtSecret(settings));
  return createApp({
    resolvers: [
      AccountResolver,
      AvatarResolver,
      RoleResolver,
      FollowResolver,
      PublicationResolver,
      PostResolver,
      PostLikeResolver,
      CommentResolver,
      CommentLikeResolver,
      SearchResolver,
    ],
    directives: [
      Authenticated,
      Owner,
      new HasPermission(policy),
      Constraint,
      RateLimit,
      Cost,
      Trim,
    ],
    dataSource,
    incremental: true,
    authenticate,
    context: () => ({ issueToken }),
    storage,
    routes: { "/avatars/": avatarRoute(dataSource, storage) },
    limits: { uploadBytes: MAX_AVATAR_BYTES },
    cors: { origins: corsOrigins },
    trustedProxies,
    ...(redisUrl && {
      store: new RedisStore({ url: redisUrl }),
      pubSub: new RedisPubSub({ url: redisUrl }),
    }),
  });
}
