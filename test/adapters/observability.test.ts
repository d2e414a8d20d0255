import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { context, propagation, trace } from "@opentelemetry/api";
import {
  InMemorySpanExporter,
  NodeTracerProvider,
  SimpleSpanProcessor,
} from "@opentelemetry/sdk-trace-node";
import { pino } from "pino";
import {
  BatchFieldResolver,
  Directive,
  Field,
  Int,
  ObjectType,
  Query,
  Resolver,
  Roots,
  Visitor,
} from "resolvent";
import { otelTracer } from "resolvent/otel";
import { prometheusTracer } from "resolvent/prometheus";
import { post } from "../support/http.js";
import { sign, useServedApps } from "../support/served-app.js";

const ownSpan = (name) => trace.getTracer("own").startSpan(name).end();

@Visitor("directive @watched on FIELD_DEFINITION")
class Watched {
  async after() {
    await sleep(1);
    ownSpan("in visitor");
  }
}

@ObjectType()
class Cell {
  @Field(() => Int) plain = 1;
}

@Resolver(() => Cell)
class Cells {
  @Query(() => [Cell]) @Directive("@watched") async cells() {
    await sleep(1);
    ownSpan("in resolver");
    return [new Cell(), new Cell()];
  }
  @BatchFieldResolver(() => Int, { nullable: true }) async batched(@Roots() cells) {
    return cells.map((_, at) => (at ? new Error("secret") : 1));
  }
}

describe("observability", () => {
  const serve = useServedApps();
  const cells = { resolvers: [Cells], directives: [Watched] };
  const query = "query Grid { cells { plain batched } }";

  it("tells a tracer of operations, validation and fields, but not of plain properties", async () => {
    const ended = [];
    const span = (describe) => ({ end: (errors) => ended.push(`${describe()} ${errors.length}`) });
    const tracer = {
      operation: (operation) => span(() => `${operation.type} ${operation.name}`),
      validation: () => span(() => "validation"),
      field: ({ fieldName }, count) => span(() => `${fieldName}×${count}`),
    };
    const faulty = {
      operation: () => ({ run: () => assert.fail(), end: () => assert.fail() }),
      field: () => assert.fail(),
    };
    const { app } = await serve({ ...cells, tracer: [faulty, tracer] });
    for (const _ of [1, 2]) assert.equal((await app.execute({ query })).data.cells.length, 2);
    const run = ["cells×1 0", "batched×2 1", "query Grid 1"];
    assert.deepEqual(ended, ["validation 0", ...run, ...run]);
  });

  it("gives OpenTelemetry spans that continue the caller's trace and hold the resolvers' own", async () => {
    const exporter = new InMemorySpanExporter();
    new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
    const served = await serve({ ...cells, tracer: otelTracer() });
    served.after(() => [context, propagation, trace].forEach((it) => it.disable()));
    await post(served.url, query, { traceparent: `00-${"a".repeat(32)}-${"b".repeat(16)}-01` });

    const spans = exporter.getFinishedSpans();
    const parentOf = ({ parentSpanContext: { spanId } }) =>
      spans.find((it) => it.spanContext().spanId === spanId)?.name ?? spanId;
    assert.deepEqual(
      Object.fromEntries(spans.map((it) => [it.name, [parentOf(it), it.attributes["error.type"]]])),
      {
        "query Grid": ["b".repeat(16), "INTERNAL_SERVER_ERROR"],
        "graphql.validate": ["query Grid", undefined],
        "Query.cells": ["query Grid", undefined],
        "in resolver": ["Query.cells", undefined],
        "in visitor": ["Query.cells", undefined],
        "Cell.batched": ["query Grid", "Error"],
      },
    );
  });

  it("names spans after the listed operations, or else the first hundred", async () => {
    const spansOf = async (options, names) => {
      const exporter = new InMemorySpanExporter();
      const provider = new NodeTracerProvider({
        spanProcessors: [new SimpleSpanProcessor(exporter)],
      });
      const { app } = await serve({ tracer: otelTracer({ provider, ...options }) });
      for (const name of names) await app.execute({ query: `query ${name} { __typename }` });
      return exporter.getFinishedSpans().filter(({ name }) => name.startsWith("query"));
    };
    const names = Array.from({ length: 150 }, (_, at) => `Q${at}`);
    const spans = await spansOf({}, ["L".repeat(101), ...names, "Q0"]);
    assert.deepEqual(
      spans.map(({ name }) => name.slice("query ".length)),
      ["other", ...names.slice(0, 100), ...Array(50).fill("other"), "Q0"],
    );
    assert.equal(spans.at(-2).attributes["graphql.operation.name"], "Q149");
    assert.deepEqual(
      (await spansOf({ operationNames: ["B"] }, ["A", "B", ""])).map(({ name }) => name),
      ["query other", "query B", "query"],
    );
  });

  it("serves Prometheus metrics whose labels clients cannot multiply", async () => {
    const { app, url } = await serve({
      ...cells,
      tracer: prometheusTracer({ token: "scrape", fields: true }),
    });
    await app.execute({ query });
    for (let at = 0; at < 150; at++) await app.execute({ query: `query Q${at} { __typename }` });
    await app.execute({ query: "query Bad { nope }" });
    await post(url, Array(21).fill({ query }));
    assert.throws(
      () => prometheusTracer({ token: undefined }),
      /"token" of prometheusTracer is not set/,
    );
    const metrics = new URL("/metrics", url);
    assert.equal((await fetch(metrics)).status, 401);
    const lines = (
      await (await fetch(metrics, { headers: { authorization: "Bearer scrape" } })).text()
    ).split("\n");
    for (const line of [
      'graphql_operation_duration_seconds_count{type="query",name="Grid",outcome="error"} 1',
      'graphql_operation_duration_seconds_count{type="query",name="other",outcome="ok"} 51',
      'graphql_operation_duration_seconds_count{type="invalid",name="anonymous",outcome="error"} 1',
      'graphql_field_duration_seconds_count{field="Cell.batched"} 1',
      'graphql_errors_total{code="LIMIT_EXCEEDED"} 1',
      'graphql_errors_total{code="INTERNAL_SERVER_ERROR"} 1',
    ]) {
      assert.ok(lines.includes(line), line);
    }
  });

  it("logs with the request's id, and with no token or variable", async () => {
    const lines = [];
    const served = await serve({
      logger: pino({ level: "debug" }, { write: (line) => lines.push(line) }),
    });
    served.act = () =>
      Object.assign(
        new Error("failed", {
          cause: Object.assign(new Error("inner"), { parameters: ["hunter2"] }),
        }),
        { parameters: ["hunter2"] },
      );
    const token = await sign();
    const request = {
      query: "query Mine($text: String!) { act echo(text: $text) }",
      variables: { text: "hunter2" },
    };
    const { headers } = await post(served.url, request, {
      authorization: `Bearer ${token}`,
      "x-request-id": 'not "safe"',
    });
    const id = headers.get("x-request-id");
    assert.match(id, /^[\da-f-]{36}$/);
    assert.deepEqual(
      lines.map((line) => JSON.parse(line)).map((it) => [it.msg, it.requestId, it.operationName]),
      [
        ["Operation", id, "Mine"],
        ["Unexpected error", id, "Mine"],
      ],
    );
    assert.match(lines[1], /observability\.test/);
    for (const secret of ["hunter2", token]) assert.ok(!lines.join().includes(secret));
    for (const given of ["given-1", "YWJj+/8=", "|abc.def.", "a@b"]) {
      const answer = await post(served.url, "{ me }", { "x-request-id": given });
      assert.equal(answer.headers.get("x-request-id"), given);
    }
  });
});
