import assert from "node:assert/strict";
import { createHash, randomBytes } from "node:crypto";
import { mkdirSync, mkdtempSync, readFileSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { DiskStorage } from "resolvent";
import { postForm, uploadForm } from "../support/http.js";
import { useServedApps } from "../support/served-app.js";
import { gate, until } from "../support/waiting.js";

const digest = (bytes) => createHash("sha256").update(bytes).digest("hex");
const formOf = (files, field = "upload") =>
  uploadForm(
    `mutation ($files: [Upload!]!) { ${field}(files: $files) }`,
    { files: files.map(() => null) },
    Object.fromEntries(files.map((it, at) => [`files.${at}`, it])),
  );

describe("uploads", () => {
  const serve = useServedApps();
  const systemTmp = process.env.TMPDIR;
  let folder, storage;
  const stored = () => readdirSync(join(folder, "stored"));

  beforeEach(() => {
    folder = mkdtempSync(join(tmpdir(), "uploads-"));
    for (const name of ["tmp", "stored"]) mkdirSync(join(folder, name));
    storage = new DiskStorage(join(folder, "stored"));
    process.env.TMPDIR = join(folder, "tmp");
  });
  afterEach("no temporary file remains", async () => {
    if (systemTmp === undefined) delete process.env.TMPDIR;
    else process.env.TMPDIR = systemTmp;
    await sleep(50);
    await until(() => readdirSync(join(folder, "tmp")).length === 0);
    rmSync(folder, { recursive: true });
  });
  const saveAll = async (context, files) => {
    for (const file of files) await context.storage.save(await file);
    return "saved";
  };

  const large = [randomBytes(8 << 20), randomBytes(8 << 20)];

  it("lets two large files be read in reverse order, and twice", async () => {
    const served = await serve();
    served.act = async (_, [first, second]) => {
      const digests = [];
      for (const file of [second, first, first])
        digests.push(digest(await buffer((await file).createReadStream())));
      return digests.join();
    };
    assert.deepEqual(await postForm(served.url, formOf(large)), {
      data: { upload: [1, 0, 0].map((at) => digest(large[at])).join() },
    });
  });

  it("answers when they are ignored, opened and left, or refused by a guard", async () => {
    const served = await serve();
    assert.deepEqual(await postForm(served.url, formOf(large)), { data: { upload: "done" } });
    served.act = async (_, files) => (
      (await files[1]).createReadStream(),
      (await files[0]).createReadStream(),
      "left"
    );
    assert.deepEqual(await postForm(served.url, formOf(large)), { data: { upload: "left" } });
    assert.equal(
      (await postForm(served.url, formOf(large, "guardedUpload"))).errors[0].extensions.code,
      "UNAUTHENTICATED",
    );
  });

  for (const uploadBytes of [10, 5 << 20]) {
    it(`stores a file of ${uploadBytes} bytes at that limit, and nothing of one a byte longer`, async () => {
      const served = await serve({ limits: { uploadBytes }, storage });
      const piping = async (_, [file]) =>
        buffer((await file).createReadStream().pipe(new PassThrough()));
      for (served.act of [saveAll, piping]) {
        const { errors } = await postForm(served.url, formOf([randomBytes(uploadBytes + 1)]));
        assert.deepEqual(
          errors.map(({ extensions }) => extensions),
          [{ limit: "uploadBytes", code: "LIMIT_EXCEEDED" }],
        );
      }
      await until(() => stored().length === 0);
      served.act = saveAll;
      const file = randomBytes(uploadBytes);
      assert.deepEqual(await postForm(served.url, formOf([file])), { data: { upload: "saved" } });
      assert.deepEqual(
        stored().map((key) => digest(readFileSync(join(folder, "stored", key)))),
        [digest(file)],
      );
    });
  }

  it("never makes a path of a file's name", async () => {
    const served = await serve({ storage });
    served.act = async (context, [file]) =>
      `${await saveAll(context, [file])} ${(await file).filename} ${(await file).mimetype}`;
    const { data } = await postForm(
      served.url,
      formOf([new File(["x"], "../../é.png", { type: "image/png" })]),
    );
    assert.equal(data.upload, "saved é.png image/png");
    assert.match(stored().join(), /^[\da-f-]{36}$/);
  });

  it("names what is wrong with a form", async () => {
    const served = await serve({ limits: { uploadFiles: 2 }, storage });
    served.act = saveAll;
    const changed = (change) => {
      const form = formOf(["a"]);
      change(form);
      return form;
    };
    const mapped = (path) => changed((form) => form.set("map", JSON.stringify({ 0: [path] })));
    const cases = [
      [/uploadFiles limit of 2/, formOf(["a", "b", "c"])],
      [/"0" is missing/, changed((form) => form.delete("0"))],
      [/must be a file/, changed((form) => form.set("0", "text"))],
      [/must come before the files/, changed((form) => form.delete("map"))],
      [/needs the fields/, changed((form) => ["map", "0"].forEach((it) => form.delete(it)))],
      [/"map" field is not valid JSON/, changed((form) => form.set("map", "{"))],
      ...[
        "variables.files.999999999",
        "variables.files.length",
        "variables.__proto__.x",
        "query",
        "a.".repeat(400_000),
      ].map((it) => [/paths to null values/, mapped(it)]),
    ];
    for (const [message, form] of cases)
      assert.match((await postForm(served.url, form)).errors[0].message, message);
    assert.deepEqual(served.errors, []);
  });

  describe("that arrive slowly", () => {
    async function trickle(url, between, signal?) {
      const request = new Request(url, {
        method: "POST",
        body: formOf([large[0].subarray(0, 80_000)]),
      });
      const bytes = Buffer.from(await request.arrayBuffer());
      async function* body() {
        for (let at = 0; at < bytes.length; at += 10_000) {
          yield bytes.subarray(at, at + 10_000);
          await between();
        }
      }
      const headers = {
        "content-type": request.headers.get("content-type"),
        "apollo-require-preflight": "1",
      };
      return (
        await fetch(url, { method: "POST", body: body(), duplex: "half", headers, signal })
      ).json();
    }

    it("reach the resolver as they arrive, and do not time out while they do", async () => {
      const served = await serve({ limits: { timeoutMs: 400 }, storage });
      const started = gate();
      served.act = async (context, files) => saveAll(context, files, started.open(await files[0]));
      assert.deepEqual(await trickle(served.url, () => started.then(() => sleep(80))), {
        data: { upload: "saved" },
      });
    });

    it("store nothing when the client goes half-way", async () => {
      const served = await serve({ storage });
      const [controller, failed] = [new AbortController(), gate()];
      served.act = (context, files) => saveAll(context, files).catch(failed.open);
      await assert.rejects(
        trickle(
          served.url,
          () => until(() => stored().length > 0).then(() => controller.abort()),
          controller.signal,
        ),
      );
      assert.deepEqual([(await failed).extensions.code, stored()], ["CANCELLED", []]);
    });
  });
});
