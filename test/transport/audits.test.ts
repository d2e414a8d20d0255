import assert from "node:assert/strict";
import { serverAudits } from "graphql-http";
import { Mutation, Query, Resolver, createApp } from "resolvent";

@Resolver()
class Hello {
  @Query(() => String)
  hello() {
    return "world";
  }

  @Mutation(() => String)
  change() {
    return "changed";
  }
}

describe("the graphql-http audits", () => {
  let app, url;
  before(async () => {
    app = await createApp({ resolvers: [Hello] });
    ({ url } = await app.listen({ port: 0 }));
  });
  after(() => app.close());

  for (const audit of serverAudits({ url: () => url })) {
    it(audit.name, async () => {
      const { status, reason } = await audit.fn();
      assert.equal(status, "ok", reason);
    });
  }
});
