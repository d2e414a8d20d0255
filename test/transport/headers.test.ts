import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { post } from "../support/http.js";
import { useServedApps } from "../support/served-app.js";

const ID = { "x-request-id": "given-1" };

describe("the headers of a response", () => {
  const serve = useServedApps();

  it("carry the request's id, whatever answers it", async () => {
    const { url } = await serve();
    const send = (body, headers = {}) =>
      fetch(url, {
        method: "POST",
        headers: { "content-type": "application/json", ...ID, ...headers },
        body: JSON.stringify(body),
      });
    const responses = {
      result: await send({ query: "{ echo }" }),
      compressed: await send({ query: `{ echo(text: "${"a".repeat(5000)}") }` }),
      batch: await send([{ query: "{ echo }" }]),
      stream: await send({ query: "{ echo }" }, { accept: "text/event-stream" }),
      refusal: await send({}),
      get: await fetch(`${url}?query={echo}`, { headers: ID }),
      route: await fetch(new URL("/health", url), { headers: ID }),
      missing: await fetch(new URL("/missing", url), { headers: ID }),
    };
    for (const [name, response] of Object.entries(responses)) {
      await response.arrayBuffer();
      assert.equal(response.headers.get("x-request-id"), "given-1", name);
    }
  });

  it("carry the id that a resolver sets in its place", async () => {
    const served = await serve();
    served.act = ({ responseHeaders }) => responseHeaders.set("X-Request-Id", "own");
    assert.equal((await post(served.url, "{ act }", ID)).headers.get("x-request-id"), "own");
  });

  it("can be read afterwards by the server that mounts the handler", async () => {
    const { app, after } = await serve();
    let handled;
    const server = createServer((request, response) => {
      handled = app.handler(request, response).then(() => response.getHeaders());
    }).listen(0, "127.0.0.1");
    await once(server, "listening");
    after(() => server.close().closeAllConnections());
    await post(`http://127.0.0.1:${server.address().port}`, "{ echo }", ID);
    const headers = await handled;
    assert.deepEqual([headers["x-request-id"], headers["content-length"]], ["given-1", 25]);
  });

  it("have status 406 and the types on offer when Accept allows none", async () => {
    const types = "application/json, application/graphql-response+json, text/event-stream";
    for (const incremental of [false, true]) {
      const { url } = await serve({ incremental });
      const { status, body } = await post(url, "{ echo }", { accept: "image/png" });
      assert.deepEqual(
        [status, body.errors[0].message],
        [
          406,
          `The Accept header allows none of ${types}${incremental ? ", multipart/mixed" : ""}.`,
        ],
      );
    }
  });
});
