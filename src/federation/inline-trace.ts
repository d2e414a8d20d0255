import { AsyncLocalStorage } from "node:async_hooks";
import type * as Protobuf from "@apollo/usage-reporting-protobuf";
import { GraphQLError, responsePathAsArray, type GraphQLResolveInfo } from "graphql";
import { loadPeer } from "../adapters/load-peer.js";
import type { TraceSpan, Tracer } from "../core/tracer.js";
import { readOptions, type FederationOptions } from "./options.js";

type Node = Protobuf.Trace.INode & { child: Node[]; error: Protobuf.Trace.IError[] };
type Path = readonly (string | number)[];

const HEADER = "apollo-federation-include-trace";
// A trace is part of the response, and would be several times the size of a large one.
const MAX_NODES = 20_000;

/** The tracer of federated tracing, if the `federation` option turns it on. */
export function tracersFor(option: boolean | FederationOptions | undefined): Tracer[] {
  if (!readOptions(option)?.tracing) return [];
  const { Trace } = loadPeer<typeof Protobuf>(
    "@apollo/usage-reporting-protobuf",
    "Federated tracing",
  );
  const current = new AsyncLocalStorage<Recording | undefined>();
  const tracer: Tracer = {
    operation({ headers }) {
      const recording = headers?.[HEADER] === "ftv1" ? new Recording() : undefined;
      // One that a traced resolver starts is no part of that trace.
      if (!recording && !current.getStore()) return undefined;
      return {
        run: (work) => current.run(recording, work),
        extensions: (errors) =>
          recording && {
            ftv1: Buffer.from(Trace.encode(recording.finish(errors)).finish()).toString("base64"),
          },
        end: () => undefined,
      };
    },
    field: (info) => current.getStore()?.field(info),
  };
  return [tracer];
}

/** The trace of one operation: a tree with the shape of its response. */
class Recording {
  private readonly startedAt = Date.now();
  private readonly origin = performance.now();
  private readonly root: Node = { child: [], error: [] };
  private readonly nodes = new Map<string, Node>();

  field({
    fieldName,
    fieldNodes,
    parentType,
    returnType,
    path,
  }: GraphQLResolveInfo): TraceSpan | undefined {
    // A look-up on behalf of `_entities` or `node` is part of that field's time.
    if (fieldNodes[0]!.name.value !== fieldName || this.nodes.size >= MAX_NODES) return undefined;
    const node = this.nodeAt(responsePathAsArray(path));
    node.type = String(returnType);
    node.parentType = parentType.name;
    if (path.key !== fieldName) node.originalFieldName = fieldName;
    node.startTime = node.endTime = this.elapsed();
    return { end: () => void (node.endTime = this.elapsed()) };
  }

  /** `errors` are those that the client sees, so the trace reveals no masked one. */
  finish(errors: readonly Error[]): Protobuf.ITrace {
    for (const error of errors) {
      const { path = [], locations = [] } = error instanceof GraphQLError ? error : {};
      const { message } = error;
      this.nodeAt(path).error.push({
        message,
        location: [...locations],
        json: JSON.stringify(error),
      });
    }
    const durationNs = this.elapsed();
    return {
      startTime: timestampOf(this.startedAt),
      endTime: timestampOf(this.startedAt + durationNs / 1e6),
      durationNs,
      root: this.root,
      fieldExecutionWeight: 1,
    };
  }

  private nodeAt(path: Path): Node {
    const key = path.at(-1);
    if (key === undefined) return this.root;
    const name = path.join(".");
    let node = this.nodes.get(name);
    if (node) return node;
    node = {
      ...(typeof key === "number" ? { index: key } : { responseName: key }),
      child: [],
      error: [],
    };
    this.nodeAt(path.slice(0, -1)).child.push(node);
    this.nodes.set(name, node);
    return node;
  }

  /** In nanoseconds. */
  private elapsed(): number {
    return Math.round((performance.now() - this.origin) * 1e6);
  }
}

function timestampOf(ms: number): Protobuf.google.protobuf.ITimestamp {
  return { seconds: Math.floor(ms / 1000), nanos: Math.floor((ms % 1000) * 1e6) };
}
