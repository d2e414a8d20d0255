import { buffer } from "node:stream/consumers";
import {
  ApiError,
  Arg,
  Ctx,
  Field,
  GraphQLUpload,
  Int,
  Mutation,
  ObjectType,
  Resolver,
  type FileUpload,
} from "resolvent";
import { constraint, rateLimit } from "resolvent/directives";
import { MAX_AVATAR_BYTES, imageTypeOf } from "../entities/avatar.js";
import { User } from "../entities/user.js";
import type { SignedIn } from "../entities/viewer.js";
import { canWrite } from "./decorators.js";
import { existing } from "./rows.js";

@ObjectType({ description: "Send the file there by PUT, with this Content-Type." })
class AvatarUpload {
  @Field() url!: string;
  @Field() contentType!: string;
}

@Resolver()
@canWrite
@rateLimit({ max: 30, seconds: 60 })
export class AvatarResolver {
  @Mutation(() => User, { description: "A PNG, JPEG, GIF or WebP image of up to 5 MiB." })
  async uploadAvatar(
    @Arg("file", () => GraphQLUpload) file: Promise<FileUpload>,
    @Ctx() context: SignedIn,
  ): Promise<User> {
    return setAvatar(context, await buffer((await file).createReadStream()));
  }

  @Mutation(() => AvatarUpload, {
    description: "With S3: lets the client send the file there itself.",
  })
  async startAvatarUpload(
    @Arg("size", () => Int) @constraint({ min: 1, max: MAX_AVATAR_BYTES }) size: number,
    @Ctx() context: SignedIn,
  ): Promise<AvatarUpload> {
    const contentType = "application/octet-stream";
    const upload = await context.storage.presign?.({ contentType, size });
    if (!upload)
      throw new ApiError("NOT_SUPPORTED", "This server has no object storage. Use uploadAvatar.");
    await replaceFile(context, "pendingAvatarKey", upload.key);
    return { url: upload.url, contentType };
  }

  /** The checked bytes are saved under a new key, because the presigned URL can still write to the old. */
  @Mutation(() => User)
  async finishAvatarUpload(@Ctx() context: SignedIn): Promise<User> {
    const { pendingAvatarKey } = await existing(context, User, context.user.id);
    const file = pendingAvatarKey && (await context.storage.open(pendingAvatarKey));
    if (!file) throw new ApiError("NOT_FOUND", "No file has been sent since startAvatarUpload.");
    if (file.size > MAX_AVATAR_BYTES) {
      file.stream.destroy();
      throw new ApiError("BAD_USER_INPUT", "The file is larger than 5 MiB.");
    }
    await replaceFile(context, "pendingAvatarKey", null);
    return setAvatar(context, await buffer(file.stream));
  }
}

async function setAvatar(context: SignedIn, bytes: Buffer): Promise<User> {
  const contentType = await imageTypeOf(bytes);
  if (!contentType)
    throw new ApiError("BAD_USER_INPUT", "The file is not a PNG, JPEG, GIF or WebP image.");
  const { key } = await context.storage.save(bytes, { contentType });
  await replaceFile(context, "avatarKey", key);
  await context.manager.update(User, context.user.id, { avatarType: contentType });
  return existing(context, User, context.user.id);
}

/** The row is locked, so each of two uploads at once finds the file that it replaces. */
async function replaceFile(
  context: SignedIn,
  column: "avatarKey" | "pendingAvatarKey",
  key: string | null,
): Promise<void> {
  const { id, [column]: old } = await existing(context, User, context.user.id, { lock: true });
  await context.manager.update(User, id, { [column]: key });
  if (old) context.afterCommit(() => context.storage.delete(old));
}
