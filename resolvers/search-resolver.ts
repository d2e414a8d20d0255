import { Arg, Ctx, Query, Resolver, createUnionType, paginate, type Context } from "resolvent";
import { constraint, cost } from "resolvent/directives";
import { Post } from "../entities/post.js";
import { trim } from "../entities/trim.js";
import { User } from "../entities/user.js";
import { mentioning } from "./post-resolver.js";

const SearchResult = createUnionType({ name: "SearchResult", types: () => [User, Post] as const });

@Resolver()
export class SearchResolver {
  @Query(() => [SearchResult], { description: "The 20 newest users and posts that hold the text." })
  @cost({ value: 10_000 })
  async search(
    @Arg("query") @trim() @constraint({ maxLength: 200 }) query: string,
    @Ctx() context: Context,
  ): Promise<(typeof SearchResult)[]> {
    if (query === "") return [];
    const orderBy = [{ field: "id", direction: "DESC" as const }];
    const pages = await Promise.all([
      paginate(context, User, { orderBy, filter: { name: { containsIgnoreCase: query } } }),
      paginate(context, Post, { orderBy, filter: mentioning(query) }),
    ]);
    return pages.flatMap(({ edges }) => edges.map(({ node }): User | Post => node));
  }
}
