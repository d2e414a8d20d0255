import {
  Arg,
  Int,
  Mutation,
  Query,
  Resolver,
  createApp,
  type App,
  type Authenticator,
} from "resolvent";
import { Cache, HasRole, cache, hasRole } from "resolvent/directives";
import { Shout, shout } from "./shout.js";

/** Serves a notice board with a role guard, a transform and a cache. */
export function createDirectivesApp(authenticate?: Authenticator): Promise<App> {
  const cached = new Cache();
  const notices = ["welcome"];
  let reads = 0;

  @Resolver()
  class NoticeResolver {
    @Query(() => String)
    @shout()
    headline(): string {
      return notices.at(-1)!;
    }

    @Query(() => [String])
    @cache({ ttl: 60, shared: true })
    notices(): string[] {
      reads++;
      return [...notices];
    }

    @Query(() => Int, { description: "How often `notices` was computed." })
    reads(): number {
      return reads;
    }

    @Mutation(() => String)
    @hasRole({ role: "editor" })
    async post(@Arg("text", () => String) text: string): Promise<string> {
      notices.push(text);
      await cached.invalidate("Query.notices");
      return text;
    }
  }

  return createApp({
    resolvers: [NoticeResolver],
    directives: [HasRole, Shout, cached],
    authenticate,
  });
}
