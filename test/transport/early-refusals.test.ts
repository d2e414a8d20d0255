import assert from "node:assert/strict";
import { once } from "node:events";
import { request } from "node:http";
import { useServedApps } from "../support/served-app.js";

describe("what a transport refuses before an operation runs", () => {
  const serve = useServedApps();

  async function limitOfUpload(limits, { padding = "", mapped = 0, sent = 0 }) {
    const { url } = await serve({ limits });
    const names = Array.from({ length: mapped }, (_, at) => at);
    const query = `mutation ($files: [Upload!]!) { upload(files: $files) } ${padding}`;
    const body = new FormData();
    body.set("operations", JSON.stringify({ query, variables: { files: names.map(() => null) } }));
    body.set("map", JSON.stringify({ ...names.map((at) => [`variables.files.${at}`]) }));
    for (let at = 0; at < sent; at++) body.set(String(at), new Blob(["text"]), "file.txt");
    const headers = { "apollo-require-preflight": "true" };
    const response = await fetch(url, { method: "POST", body, headers });
    return (await response.json()).errors?.[0].extensions.limit;
  }

  it("is a body that is declared too large, before any of it is sent", async () => {
    const served = await serve({ limits: { bodyBytes: 100 } });
    const headers = { "content-type": "application/json", "content-length": 101 };
    const sending = request(served.url, { method: "POST", headers }).on("error", () => undefined);
    served.after(() => sending.destroy());
    sending.flushHeaders();
    assert.equal((await once(sending, "response"))[0].statusCode, 413);
  });

  it("is an upload whose operations are over bodyBytes", async () =>
    assert.equal(
      await limitOfUpload({ bodyBytes: 200 }, { padding: " ".repeat(200) }),
      "bodyBytes",
    ));

  it("is an upload whose map names too many files, though none is sent", async () =>
    assert.equal(await limitOfUpload({ uploadFiles: 1 }, { mapped: 2 }), "uploadFiles"));

  it("is an upload of too many files, though its map names few", async () =>
    assert.equal(await limitOfUpload({ uploadFiles: 1 }, { mapped: 1, sent: 2 }), "uploadFiles"));

  it("is a WebSocket whose authenticator never answers", async () => {
    const authenticate = () => new Promise(() => undefined);
    const served = await serve({ limits: { timeoutMs: 20 }, authenticate });
    assert.equal((await served.connect().closed)[0], 1013);
  });

  it("is an event for a caller whose token has expired meanwhile", async () => {
    let exp = Date.now() / 1000 + 3600;
    const served = await serve({ authenticate: () => ({ id: 1, claims: { exp } }) });
    const response = await fetch(`${served.url}?query=subscription{said}`, {
      headers: { accept: "text/event-stream" },
    });
    exp = 1;
    await served.pubSub.publish("said", "secret");
    let text = "";
    for await (const chunk of response.body)
      if ((text += Buffer.from(chunk)).includes("data: {")) break;
    assert.match(text, /The token has expired/);
  });
});
