import { GraphQLError, parse, validate, type DocumentNode, type GraphQLSchema } from "graphql";
import { LRUCache } from "lru-cache";
import { withCode } from "./error-mask.js";

// A parsed document and its plans take many times the room of its text, so the text is bounded too.
const MAX_DOCUMENTS = 1000;
const MAX_CHARACTERS = 2 ** 21;

/** Parses and validates documents, and remembers the valid ones. */
export class Documents {
  private readonly cache = new LRUCache<string, DocumentNode>({
    max: MAX_DOCUMENTS,
    maxSize: MAX_CHARACTERS,
    sizeCalculation: (_, text) => text.length,
  });

  constructor(private readonly schema: GraphQLSchema) {}

  get(text: string): DocumentNode | GraphQLError[] {
    let document = this.cache.get(text);
    if (document) return document;
    try {
      document = parse(text);
    } catch (error) {
      if (!(error instanceof GraphQLError)) throw error;
      return [withCode(error, "GRAPHQL_PARSE_FAILED")];
    }
    const errors = validate(this.schema, document);
    if (errors.length > 0) return errors.map((it) => withCode(it, "GRAPHQL_VALIDATION_FAILED"));
    this.cache.set(text, document);
    return document;
  }
}
