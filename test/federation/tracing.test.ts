import assert from "node:assert/strict";
import { setImmediate as nextTurn } from "node:timers/promises";
import { Trace } from "@apollo/usage-reporting-protobuf";
import { Field, ID, Int, Key, ObjectType, Query, ReferenceResolver, Resolver } from "resolvent";
import { entitiesQuery, refs, subgraph } from "./support.js";

@Key("id")
@ObjectType()
class Lamp {
  @Field(() => ID) id;
  @Field(() => Int, { nullable: true })
  async watts() {
    await nextTurn();
    if (this.id === "2") throw new Error("a secret");
    return 40;
  }
}

@Resolver()
class Lamps {
  @Query(() => [Lamp])
  async lamps() {
    await nextTurn();
    return [{ id: "1" }, { id: "2" }];
  }
  @ReferenceResolver(() => Lamp)
  find(all) {
    return all;
  }
}

const ASKING = { "apollo-federation-include-trace": "ftv1" };
const start = async (federation) => (await subgraph({ resolvers: [Lamps], federation })).app;
const traceOf = ({ extensions }) => Trace.decode(Buffer.from(extensions.ftv1, "base64"));

/** A line for each node that a resolver has run for. */
function outline(node, path = ""): string[] {
  const errors = node.error.map((it) => ` ! ${it.message}`).join("");
  const own = node.type
    ? [
        `${path} ${node.parentType}.${node.originalFieldName || node.responseName}: ${node.type}${errors}`,
      ]
    : [];
  return [
    ...own,
    ...node.child.flatMap((it) => outline(it, `${path}/${it.responseName || it.index}`)),
  ];
}

describe("Federated tracing", () => {
  it("is off unless both the option and the request ask for it", async () => {
    for (const [federation, headers] of [
      [true, ASKING],
      [{ tracing: true }, {}],
    ]) {
      const app = await start(federation);
      const result = await app.execute({ query: "{ lamps { id } }", request: { headers } });
      assert.deepEqual(Object.keys(result), ["data"]);
    }
  });

  it("gives each of two requests at once the tree of its own resolvers, with masked errors", async () => {
    const app = await start({ tracing: true });
    const request = { headers: ASKING };
    const [lamps, references] = await Promise.all([
      app.execute({ query: "{ all: lamps { id watts } }", request }),
      app.execute({
        query: entitiesQuery("... on Lamp { watts }"),
        variables: { all: refs("Lamp", { id: 1 }) },
        request,
      }),
    ]);
    assert.deepEqual(outline(traceOf(lamps).root), [
      "/all Query.lamps: [Lamp!]!",
      "/all/0/watts Lamp.watts: Int",
      "/all/1/watts Lamp.watts: Int ! Internal server error.",
    ]);
    assert.doesNotMatch(atob(lamps.extensions.ftv1), /secret/);
    assert.deepEqual(outline(traceOf(references).root), [
      "/_entities Query._entities: [_Entity]!",
      "/_entities/0/watts Lamp.watts: Int",
    ]);
  });

  it("times a field after its parent, and within its operation", async () => {
    const app = await start({ tracing: true });
    const before = Math.floor(Date.now() / 1000);
    const trace = traceOf(
      await app.execute({ query: "{ lamps { watts } }", request: { headers: ASKING } }),
    );
    const [parent] = trace.root.child;
    const [field] = parent.child[0].child;
    const times = [
      parent.startTime,
      parent.endTime,
      field.startTime,
      field.endTime,
      trace.durationNs,
    ];
    assert.deepEqual(
      [...new Set(times)].sort((a, b) => a - b),
      times,
    );
    assert.ok(trace.startTime.seconds >= before && trace.endTime.seconds <= Date.now() / 1000 + 1);
  });

  it("puts an error that belongs to no field at the root", async () => {
    const app = await start({ tracing: true });
    const { root } = traceOf(await app.execute({ query: "{ no }", request: { headers: ASKING } }));
    assert.match(root.error[0].message, /Cannot query field "no"/);
  });
});
