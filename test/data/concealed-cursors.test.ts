import assert from "node:assert/strict";
import {
  ConnectionArgs,
  Ctx,
  Field,
  Int,
  Query,
  Resolver,
  connectionOf,
  paginate,
} from "resolvent";
import { hasRole } from "resolvent/directives";
import { closeApps, family } from "./item-family.js";

describe("the cursors of a base whose child guards a column", () => {
  afterEach(closeApps);

  /** The first cursor of the items by label, and the client, where a child guards these members. */
  async function firstCursor(members) {
    const { Item, Open, child, start } = family();
    @child
    class Secret extends Item {}
    for (const [member, type] of Object.entries(members)) {
      Field(() => type)(Secret.prototype, member);
      hasRole({ role: "admin" })(Secret.prototype, member);
    }
    @Resolver()
    class Sorted {
      @Query(() => connectionOf(Item)) sorted(@ConnectionArgs(() => Item) args, @Ctx() context) {
        const orderBy = [{ field: "label", direction: "ASC" }];
        return paginate(context, Item, { ...args, orderBy });
      }
    }
    const client = await start([Secret], [Sorted]);
    await client.manager.insert(Open, { id: 1, label: "told" });
    const { sorted } = await client.data("{ sorted { edges { cursor } } }");
    return { client, cursor: sorted.edges[0].cursor };
  }

  it("do not show it, where a resolver sorts by it", async () => {
    const textOf = ({ cursor }) => Buffer.from(cursor, "base64url").toString();
    assert.match(textOf(await firstCursor({})), /told/);
    assert.doesNotMatch(textOf(await firstCursor({ label: String })), /told/);
  });

  it("cannot be written by hand, if it is the key", async () => {
    const { cursor } = await firstCursor({});
    const { client } = await firstCursor({ id: Int });
    const { errors } = await client.run(`{ sorted(after: "${cursor}") { totalCount } }`);
    assert.equal(errors?.[0].message, '"after" is not a valid cursor.');
  });
});
