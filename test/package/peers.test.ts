import assert from "node:assert/strict";
import { addConsumer, compile } from "./consumer.js";
import { evaluate, install, pinned, plainProject, tarball } from "./projects.js";

const REDIS = '{ url: "redis://127.0.0.1:1" }';
const S3 = `{
  bucket: "files",
  endpoint: "http://127.0.0.1:1",
  credentials: { accessKeyId: "id", secretAccessKey: "secret" },
}`;

const advice = (user: string, peer: string) =>
  `${user} needs the package ${peer}. Install it with: npm install ${peer}`;

describe("without its peer", () => {
  for (const [path, peer, use] of [
    ["redis", "ioredis", `new adapter.RedisStore(${REDIS})`],
    ["redis", "ioredis", `new adapter.RedisPubSub(${REDIS})`],
    ["s3", "@aws-sdk/client-s3", `new adapter.S3Storage(${S3})`],
    ["otel", "@opentelemetry/api", "adapter.otelTracer()"],
    ["prometheus", "prom-client", "adapter.prometheusTracer()"],
  ]) {
    it(`${/\.(\w+)/.exec(use)[1]} imports, and says what to install when it is used`, async () => {
      const source = `import * as adapter from "resolvent/${path}"; console.log("imported"); ${use}`;
      assert.equal(
        await evaluate(await plainProject(), source),
        `imported\n${advice(`resolvent/${path}`, peer)}`,
      );
    });
  }
});

describe("with peers installed", () => {
  let project: string;
  before(async () => {
    const peers = ["@aws-sdk/client-s3", "@opentelemetry/api", "prom-client"];
    const others = await pinned(...peers, "typescript", "@types/node");
    project = await install([await tarball(), ...others]);
  });

  it("an adapter finds the project's own copy", async () => {
    const source = `
      import { Registry } from "prom-client";
      import { prometheusTracer } from "resolvent/prometheus";
      const registry = new Registry();
      prometheusTracer({ registry });
      console.log(await registry.metrics());`;
    assert.match(await evaluate(project, source), /# TYPE graphql_errors_total counter/);
  });

  it("S3 asks for the presigner only to presign", async () => {
    const source = `
      import { S3Storage } from "resolvent/s3";
      await new S3Storage(${S3}).presign({ contentType: "text/plain", size: 1 });`;
    assert.equal(
      await evaluate(project, source),
      advice("S3Storage.presign", "@aws-sdk/s3-request-presigner"),
    );
  });

  for (const type of ["module", "commonjs"] as const) {
    it(`every entry point has types for a consumer of type ${type}`, async () => {
      await compile(await addConsumer(project, "types.ts", type, { noEmit: true }));
    });
  }
});
