import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { SignJWT, UnsecuredJWT, exportJWK, generateKeyPair } from "jose";
import { jwtAuthenticator } from "resolvent";
import { post } from "../support/http.js";
import { SECRET, sign, useServedApps } from "../support/served-app.js";

const bearer = (token) => ({ headers: { authorization: `Bearer ${token}` } });
const refusal = { extensions: { code: "UNAUTHENTICATED" } };

describe("jwtAuthenticator", () => {
  const serve = useServedApps();
  const authenticate = jwtAuthenticator({ secret: SECRET, issuer: "us", audience: "api" });
  const good = { iss: "us", aud: "api" };

  it("takes the id from sub and the roles from roles, and no header as anonymous", async () => {
    const claims = { sub: "7", roles: ["admin", 3], ...good };
    assert.deepEqual(await authenticate(bearer(await sign(claims))), {
      id: "7",
      roles: ["admin"],
      claims,
    });
    assert.equal(await authenticate({ headers: {} }), undefined);
  });

  it("refuses every kind of bad token, and never takes one as anonymous", async () => {
    const tokens = [
      "",
      "garbage",
      "a b",
      await sign(good, `${SECRET}!`),
      await sign(good, SECRET.repeat(2), "HS512"),
      new UnsecuredJWT({ sub: "1", ...good }).encode(),
      ...(await Promise.all(
        [{ exp: 1 }, { nbf: 2 ** 32 }, { iss: "them" }, { aud: "other" }, { sub: undefined }].map(
          (it) => sign({ ...good, ...it }),
        ),
      )),
    ];
    for (const token of tokens) await assert.rejects(authenticate(bearer(token)), refusal);
    await assert.rejects(authenticate({ headers: { authorization: "Basic YTpi" } }), refusal);
  });

  it("answers a bad token with 401, before anything runs", async () => {
    const { status, headers, body } = await post(
      (await serve()).url,
      "{ echo }",
      bearer("bad").headers,
    );
    assert.deepEqual(
      [status, headers.get("www-authenticate"), body],
      [401, "Bearer", { errors: [{ message: "The token is not valid.", ...refusal }] }],
    );
  });

  it("refuses a weak secret, a missing one and unfit algorithms at start-up", () => {
    assert.throws(
      () => jwtAuthenticator({ secret: "secret" }),
      /too weak: it has 6 bytes, and needs at least 32/,
    );
    assert.throws(() => jwtAuthenticator({ secret: SECRET, algorithms: ["HS512"] }), /at least 64/);
    assert.throws(() => jwtAuthenticator({ secret: undefined }), /needs either "secret" or "jwks"/);
    assert.throws(
      () => jwtAuthenticator({ secret: SECRET, algorithms: ["none"] }),
      /cannot verify/,
    );
    assert.throws(
      () => jwtAuthenticator({ jwks: { keys: [] }, algorithms: ["HS256"] }),
      /cannot verify/,
    );
    assert.throws(
      () => jwtAuthenticator({ secret: SECRET, audiance: "api" }),
      /Did you mean "audience"/,
    );
  });

  it("verifies by a key set, given or fetched, and does not blame the token when it cannot fetch", async () => {
    const [ours, theirs] = [await generateKeyPair("ES256"), await generateKeyPair("ES256")];
    const keys = { keys: [await exportJWK(ours.publicKey)] };
    const server = createServer((request, response) =>
      response.writeHead(request.url === "/keys" ? 200 : 500).end(JSON.stringify(keys)),
    );
    await once(server.listen(0, "127.0.0.1"), "listening");
    const base = `http://127.0.0.1:${server.address().port}`;
    const signed = async ({ privateKey }) =>
      bearer(await new SignJWT({ sub: "1" }).setProtectedHeader({ alg: "ES256" }).sign(privateKey));
    try {
      for (const jwks of [keys, `${base}/keys`]) {
        const byKeys = jwtAuthenticator({ jwks });
        assert.equal((await byKeys(await signed(ours))).id, "1");
        await assert.rejects(byKeys(await signed(theirs)), refusal);
        await assert.rejects(byKeys(bearer(await sign())), refusal);
      }
      await assert.rejects(
        jwtAuthenticator({ jwks: `${base}/broken` })(await signed(ours)),
        /cannot be fetched/,
      );
    } finally {
      server.close().closeAllConnections();
    }
  });
});
