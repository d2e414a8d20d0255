import { testClient } from "resolvent/testing";
import { createDirectivesApp } from "../../examples/directives/app.js";
import { forbidden } from "../visitors/executors.js";

describe("examples/directives", () => {
  const post = 'mutation { post(text: "hello") }';
  let app, client;
  beforeEach(async () => (client = testClient((app = await createDirectivesApp()))));
  afterEach(() => app.close());

  it("shouts the headline, and whatever a query asks it to", () =>
    client
      .as({ id: 1, roles: ["editor"] })
      .expect('mutation { post(text: "hi") @shout(suffix: "?") }', { data: { post: "HI?" } })
      .then(() => client.expect("{ headline }", { data: { headline: "HI!" } })));

  it("lets nobody but an editor post", () =>
    client.as({ id: 2, roles: [] }).expect(post, { data: null, errors: [forbidden("post")] }));

  it("computes the notices once, and again after a post", async () => {
    await client.data("{ notices }");
    await client.expect("{ notices }", { data: { notices: ["welcome"] } });
    await client.expect("{ reads }", { data: { reads: 1 } });
    await client.as({ id: 1, roles: ["editor"] }).data(post);
    await client.expect("{ notices }", { data: { notices: ["welcome", "hello"] } });
  });
});
