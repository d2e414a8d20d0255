import type { EntityManager } from "typeorm";
import { Comment } from "../entities/comment.js";
import { Post } from "../entities/post.js";
import { Tag } from "../entities/tag.js";
import { User } from "../entities/user.js";

const POSTS = [
  {
    title: "Welcome",
    content: "Register, then write a post of your own.",
    published: true,
    tag: "intro",
  },
  {
    title: "Relations load in batches",
    content: "A page of any length takes as many statements.",
    published: true,
    tag: "data",
  },
  {
    title: "A draft",
    content: "Only its author and admins can find this.",
    published: false,
    tag: "intro",
  },
];

/** Something to query in a new database. Its author has no password, so nobody can sign in as it. */
export async function addSampleContent(manager: EntityManager): Promise<void> {
  const author = await manager.save(
    manager.create(User, {
      name: "Sample account",
      email: "sample@example.invalid",
      passwordHash: "",
    }),
  );
  for (const { tag, ...values } of POSTS) {
    const tags = [await manager.save(Tag, { name: tag })];
    const post = await manager.save(manager.create(Post, { ...values, authorId: author.id, tags }));
    await manager.save(
      manager.create(Comment, {
        content: "A sample comment.",
        postId: post.id,
        authorId: author.id,
      }),
    );
  }
}
