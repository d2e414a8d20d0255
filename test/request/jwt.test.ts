import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { SignJWT, UnsecuredJWT, exportJWK, generateKeyPair } from "jose";
import { ApiError, jwtAuthenticator } from "resolvent";
import { post } from "../support/http.js";
import { SECRET, gather, sign, useServedApps } from "../support/served-app.js";
import { until } from "../support/waiting.js";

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

/** Within a `describe`: stops the clock on a whole second for each test, which may move `seconds`. */
function useClock() {
  const { now } = Date;
  const clock = { seconds: 0 };
  beforeEach(() => {
    clock.seconds = Math.floor(now() / 1000);
    Date.now = () => clock.seconds * 1000;
  });
  afterEach(() => void (Date.now = now));
  return clock;
}

describe("jwtAuthenticator, when clocks differ", () => {
  const serve = useServedApps();
  const clock = useClock();
  const outcome = async (options, claim, offset) =>
    jwtAuthenticator({ secret: SECRET, ...options })(
      bearer(await sign({ [claim]: clock.seconds + offset })),
    ).then(
      () => "accepted",
      ({ message }) => message,
    );

  it("by default accepts a token five seconds early, and none that has expired", async () => {
    assert.equal(await outcome({}, "nbf", 5), "accepted");
    assert.equal(await outcome({}, "nbf", 6), "The token is not valid.");
    assert.equal(await outcome({}, "exp", 1), "accepted");
    assert.equal(await outcome({}, "exp", 0), "The token has expired.");
  });

  it("allows clockTolerance at both ends", async () => {
    const options = { clockTolerance: 30 };
    assert.equal(await outcome(options, "nbf", 30), "accepted");
    assert.equal(await outcome(options, "nbf", 31), "The token is not valid.");
    assert.equal(await outcome(options, "exp", -29), "accepted");
    assert.equal(await outcome(options, "exp", -30), "The token has expired.");
    assert.equal(await outcome({ clockTolerance: 0 }, "nbf", 1), "The token is not valid.");
  });

  it("keeps a socket and its subscription until the tolerance has passed too", async () => {
    const verify = jwtAuthenticator({ secret: SECRET, clockTolerance: 30 });
    const served = await serve({ authenticate: async (it) => ({ ...(await verify(it)) }) });
    const client = served.connect(bearer(await sign({ exp: clock.seconds - 27 })).headers);
    const { results, ended } = gather(client, "subscription { whispered }");
    let isOver = false;
    void ended.then(() => (isOver = true));
    await until(() => isOver || served.pubSub.listenerCount() === 1);
    served.app.pubSub.publish("said", "in time");
    await until(() => isOver || results.length === 1);
    assert.deepEqual(results, [{ data: { whispered: "in time" } }]);
    clock.seconds += 3;
    assert.deepEqual(await client.closed, [4403, "TOKEN_EXPIRED"]);
  });

  it("refuses a tolerance that is no number of seconds at start-up", () => {
    for (const clockTolerance of [-1, NaN, Infinity, "5s"])
      assert.throws(() => jwtAuthenticator({ secret: SECRET, clockTolerance }), /of seconds/);
  });
});

describe("jwtAuthenticator, with a key server", () => {
  const clock = useClock();
  const tokens = {};
  const publicKeys = {};
  let server, published, fetches, authenticate;
  const ask = (kid) =>
    authenticate(bearer(tokens[kid])).then(
      () => "accepted",
      (error) => error.extensions?.code ?? "unavailable",
    );
  const askOften = async (kid) => {
    const outcomes = new Set(await Promise.all([ask(kid), ask(kid)]));
    for (let turn = 0; turn < 10; turn++) outcomes.add(await ask(kid));
    return [...outcomes].join();
  };

  before(async () => {
    for (const kid of ["old", "new"]) {
      const { publicKey, privateKey } = await generateKeyPair("ES256");
      publicKeys[kid] = { ...(await exportJWK(publicKey)), kid };
      tokens[kid] = await new SignJWT({ sub: "1" })
        .setProtectedHeader({ alg: "ES256", kid })
        .sign(privateKey);
    }
    server = createServer((_, response) => {
      fetches++;
      const keys = published?.map((kid) => publicKeys[kid]);
      response.writeHead(keys ? 200 : 503).end(JSON.stringify({ keys }));
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
  });
  beforeEach(() => {
    [published, fetches] = [["old"], 0];
    authenticate = jwtAuthenticator({ jwks: `http://127.0.0.1:${server.address().port}` });
  });
  after(() => server.close().closeAllConnections());

  it("serves the last keys for an hour while it is down, without a fetch for each request", async () => {
    await ask("old");
    published = undefined;
    clock.seconds += 601;
    assert.deepEqual([await askOften("old"), fetches], ["accepted", 2]);
    assert.deepEqual([await askOften("new"), fetches], ["unavailable", 2]);
    clock.seconds += 3000;
    assert.deepEqual([await askOften("old"), fetches], ["unavailable", 3]);
    published = ["old"];
    clock.seconds += 30;
    assert.deepEqual([await askOften("old"), fetches], ["accepted", 4]);
  });

  it("does not fetch for each request when it was never up", async () => {
    published = undefined;
    assert.deepEqual([await askOften("old"), fetches], ["unavailable", 1]);
    published = ["old"];
    clock.seconds += 1;
    assert.equal(await ask("old"), "accepted");
  });

  it("learns a new key within half a minute, and drops a withdrawn one within ten", async () => {
    await ask("old");
    published = ["old", "new"];
    assert.deepEqual([await askOften("new"), fetches], ["UNAUTHENTICATED", 1]);
    clock.seconds += 30;
    assert.deepEqual([await askOften("new"), fetches], ["accepted", 2]);
    published = ["new"];
    clock.seconds += 600;
    assert.deepEqual([await askOften("old"), fetches], ["UNAUTHENTICATED", 3]);
  });
});

describe("jwtAuthenticator, with a mapping of claims", () => {
  const mapped = async (user, claims = {}) =>
    jwtAuthenticator({ secret: SECRET, user })(bearer(await sign(claims)));

  it("gives the mapped user, always with the token's own claims", async () => {
    const claims = { sub: "1", uid: 7, groups: ["a", {}], roles: ["admin"], exp: 2 ** 32 };
    const user = async ({ uid, groups }) => ({ id: uid, roles: groups, team: "x", claims: {} });
    assert.deepEqual(await mapped(user, claims), { id: 7, roles: ["a"], team: "x", claims });
    assert.deepEqual((await mapped(({ uid }) => ({ id: uid }), claims)).roles, []);
  });

  it("refuses the request when the mapping gives no id, or throws", async () => {
    for (const result of [
      undefined,
      null,
      false,
      true,
      "1",
      {},
      { id: "" },
      { id: NaN },
      { id: {} },
    ])
      await assert.rejects(
        mapped(() => result),
        refusal,
      );
    for (const error of [new ApiError("FORBIDDEN", "Banned."), new TypeError("A mistake")])
      await assert.rejects(
        mapped(() => Promise.reject(error)),
        error,
      );
  });

  it("maps no token that is not valid", async () => {
    for (const claims of [{ exp: Math.floor(Date.now() / 1000) - 1 }, { nbf: 2 ** 32 }])
      await assert.rejects(
        mapped(() => assert.fail(), claims),
        refusal,
      );
  });

  it("refuses a mapping that is no function at start-up", () => {
    assert.throws(() => jwtAuthenticator({ secret: SECRET, user: "sub" }), /must be a function/);
  });
});
