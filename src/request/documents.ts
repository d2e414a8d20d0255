import {
  GraphQLError,
  Kind,
  parse,
  validate,
  type DocumentNode,
  type GraphQLSchema,
} from "graphql";
import { LRUCache } from "lru-cache";
import { traced, type Tracer } from "../core/tracer.js";
import { Operation, getOperation } from "../execution/operation.js";
import { INTROSPECTION_TOKENS, checkShape, onlyIntrospects } from "./document-shape.js";
import { withCode } from "./error-mask.js";
import { overLimit, type Limits } from "./limits.js";
import { checkBrackets, tooDeep } from "./nesting.js";
import { rulesFor } from "./validation-rules.js";

const MAX_DOCUMENTS = 1000;
const MAX_BYTES = 64 * 2 ** 20;
// In bytes of memory: a token with its nodes, and a step of a plan with what is kept beside it.
const WEIGHT = { token: 250, step: 800 };
// graphql-js reads the text up to each error that it makes, line by line, and keeps each comment.
const MIN_LINES = 50_000;
// A message may quote a whole variable.
const MAX_MESSAGE = 2000;

/** A valid document. */
export interface Parsed {
  readonly document: DocumentNode;
  /** The memory that it takes, with its plans, in bytes. */
  weight: number;
  /** Whether an earlier request has read it. */
  isShared: boolean;
  /** The operation that was last asked for, which is nearly always the next one too. */
  last: { readonly name: unknown; readonly operation: Operation } | undefined;
  /** Told of the steps that its plans gain. */
  readonly onPlanned: (steps: number) => void;
}

/** Parses documents, checks them against the limits and the schema, and remembers the valid ones. */
export class Documents {
  private readonly cache = new LRUCache<string, Parsed>({
    max: MAX_DOCUMENTS,
    maxSize: MAX_BYTES,
    sizeCalculation: ({ weight }) => weight,
  });

  constructor(
    private readonly schema: GraphQLSchema,
    private readonly limits: Limits,
    private readonly introspection: boolean,
    private readonly tracers: readonly Tracer[],
  ) {}

  get(text: string): Parsed | GraphQLError[] {
    const cached = this.cache.get(text);
    if (cached) {
      cached.isShared = true;
      return cached;
    }
    const parsed = traced(
      this.tracers,
      (it) => it.validation?.(),
      () => this.read(text),
      (it) => (Array.isArray(it) ? it : []),
    );
    if (!Array.isArray(parsed)) this.cache.set(text, parsed);
    return parsed;
  }

  /** One operation of a document, or the error that says why there is none. */
  operationOf(parsed: Parsed, name: string | null | undefined): Operation | GraphQLError {
    if (parsed.last && parsed.last.name === name) return parsed.last.operation;
    const operation = getOperation(this.schema, parsed.document, name);
    if (!(operation instanceof Operation)) return this.forClient(operation, "BAD_USER_INPUT");
    operation.onPlanned = parsed.onPlanned;
    parsed.last = { name, operation };
    return operation;
  }

  /** Codes an error of graphql-js's. Its hints would reveal the schema as introspection does. */
  forClient(error: GraphQLError, code: string): GraphQLError {
    const coded = withCode(error, code);
    if (!this.introspection) coded.message = coded.message.replace(/ Did you mean [^?]*\?$/, "");
    if (coded.message.length > MAX_MESSAGE) {
      const half = MAX_MESSAGE / 2;
      coded.message = `${coded.message.slice(0, half)}…${coded.message.slice(-half)}`;
    }
    return coded;
  }

  private read(text: string): Parsed | GraphQLError[] {
    const { tokens } = this.limits;
    if (hasMoreLines(text, Math.max(tokens, MIN_LINES)))
      throw overLimit("The count of the document's lines", "tokens", tokens);
    let document: DocumentNode;
    try {
      document = parse(text, { maxTokens: Math.max(tokens, INTROSPECTION_TOKENS) });
    } catch (error) {
      if (error instanceof RangeError) throw tooDeep("The document");
      if (!(error instanceof GraphQLError)) throw error;
      if (error.message.endsWith("Parsing aborted."))
        throw overLimit("The document", "tokens", tokens);
      return [withCode(error, "GRAPHQL_PARSE_FAILED")];
    }
    const isExempt = (): boolean =>
      document.definitions.every(
        (it) => it.kind !== Kind.OPERATION_DEFINITION || onlyIntrospects(it),
      );
    const count = checkBrackets(document);
    if (count > tokens && !isExempt()) throw overLimit("The document", "tokens", tokens);
    checkShape(document, this.limits);
    const rules = rulesFor(this.schema, text, this.introspection);
    const errors = validate(this.schema, document, rules, { maxErrors: 20 });
    if (errors.length > 0)
      return errors.map((it) => this.forClient(it, "GRAPHQL_VALIDATION_FAILED"));
    const { line } = document.loc!.endToken;
    return this.entryFor(text, document, 2 * text.length + (count + line) * WEIGHT.token);
  }

  private entryFor(text: string, document: DocumentNode, weight: number): Parsed {
    let counted = weight;
    const onPlanned = (steps: number): void => {
      if ((parsed.weight += steps * WEIGHT.step) < 1.25 * counted) return;
      counted = parsed.weight;
      if (this.cache.peek(text) === parsed && this.cache.delete(text)) this.cache.set(text, parsed);
    };
    const parsed = { document, weight, isShared: false, last: undefined, onPlanned };
    return parsed;
  }
}

function hasMoreLines(text: string, max: number): boolean {
  if (text.length < max) return false;
  const lineEnd = /\r\n?|\n/g;
  let lines = 1;
  while (lines <= max && lineEnd.test(text)) lines++;
  return lines > max;
}
