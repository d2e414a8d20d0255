import assert from "node:assert/strict";
import { ConnectionColumns, EntityResolver, MemoryStore, Resolves, paginate } from "resolvent";
import { otelTracer } from "resolvent/otel";
import { prometheusTracer } from "resolvent/prometheus";

describe("a mistyped option", () => {
  for (const [meant, call] of Object.entries({
    token: () => prometheusTracer({ tokn: "secret" }),
    fields: () => otelTracer({ field: false }),
    maxBytes: () => new MemoryStore({ maxbytes: 1 }),
    properties: () => Resolves("Type", { propertie: [] }),
    plural: () => EntityResolver(class {}, { plurall: "people" }),
    orderBy: () => ConnectionColumns({ orderby: [] }),
    where: () => paginate({}, class {}, {}, { were: false }),
  })) {
    it(`is an error that suggests "${meant}"`, () =>
      assert.rejects(async () => call(), new RegExp(`has no option .* Did you mean "${meant}"`)));
  }
});
