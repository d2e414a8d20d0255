import { EntityResolver, Resolver } from "resolvent";
import { Post } from "../entities/post.js";

@Resolver(() => Post)
export class PostResolver extends EntityResolver(Post) {}
