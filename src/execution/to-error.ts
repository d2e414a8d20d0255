import { GraphQLError, locatedError, type ASTNode } from "graphql";

/** Turns whatever was thrown into an Error, worded as graphql-js words it. Never throws. */
export function toError(thrown: unknown): Error {
  try {
    if (thrown instanceof Error) return thrown;
    return locatedError(thrown, undefined).originalError as Error;
  } catch {
    return unreadable();
  }
}

/** Gives whatever was thrown its place in the document and the response. Never throws. */
export function locate(
  thrown: unknown,
  nodes: readonly ASTNode[] | undefined,
  path: readonly (string | number)[] | undefined,
): GraphQLError {
  const originalError = toError(thrown);
  try {
    if (originalError instanceof GraphQLError) return locatedError(originalError, nodes, path);
    // locatedError would trust a foreign error's own `path`, `nodes` or `source`.
    return new GraphQLError(originalError.message, { nodes, path, originalError });
  } catch {
    return locatedError(unreadable(), nodes, path);
  }
}

function unreadable(): Error {
  return new Error("Unexpected error value, which cannot be read.");
}
