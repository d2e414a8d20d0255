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
import { checkShape, onlyIntrospects } from "./document-shape.js";
import { withCode } from "./error-mask.js";
import { overLimit, type Limits } from "./limits.js";
import { checkBrackets, tooDeep } from "./nesting.js";
import { rulesFor } from "./validation-rules.js";

// A parsed document and its plans take many times the room of its text, so the text is bounded too.
const MAX_DOCUMENTS = 1000;
const MAX_CHARACTERS = 2 ** 20;
// Enough for the standard introspection query with all its options.
const INTROSPECTION_TOKENS = 400;

/** Parses documents, checks them against the limits and the schema, and remembers the valid ones. */
export class Documents {
  private readonly cache = new LRUCache<string, DocumentNode>({
    max: MAX_DOCUMENTS,
    maxSize: MAX_CHARACTERS,
    sizeCalculation: (_, text) => text.length,
  });

  constructor(
    private readonly schema: GraphQLSchema,
    private readonly limits: Limits,
    private readonly introspection: boolean,
    private readonly tracers: readonly Tracer[],
  ) {}

  get(text: string): DocumentNode | GraphQLError[] {
    const cached = this.cache.get(text);
    if (cached) return cached;
    const document = traced(
      this.tracers,
      (it) => it.validation?.(),
      () => this.read(text),
      (it) => (Array.isArray(it) ? it : []),
    );
    if (!Array.isArray(document)) this.cache.set(text, document);
    return document;
  }

  /** Codes an error of graphql-js's. Its hints would reveal the schema as introspection does. */
  forClient(error: GraphQLError, code: string): GraphQLError {
    const coded = withCode(error, code);
    if (!this.introspection) coded.message = coded.message.replace(/ Did you mean [^?]*\?$/, "");
    return coded;
  }

  private read(text: string): DocumentNode | GraphQLError[] {
    const { tokens } = this.limits;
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
    if (checkBrackets(document) > tokens && !isExempt())
      throw overLimit("The document", "tokens", tokens);
    checkShape(document, this.limits);
    const errors = validate(this.schema, document, rulesFor(text, this.introspection), {
      maxErrors: 20,
    });
    return errors.length > 0
      ? errors.map((it) => this.forClient(it, "GRAPHQL_VALIDATION_FAILED"))
      : document;
  }
}
