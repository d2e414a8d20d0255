import type { OperationParams } from "../request/operation-request.js";
import { parseJson } from "./body.js";
import { HttpError } from "./http-error.js";

/** The parameters of a GET request. */
export function paramsFromSearch(search: URLSearchParams): OperationParams {
  const json = (name: string): unknown => {
    const text = search.get(name);
    return text ? parseJson(text, `"${name}"`) : undefined;
  };
  return checkParams({
    query: search.get("query"),
    operationName: search.get("operationName") || undefined,
    variables: json("variables"),
    extensions: json("extensions"),
  });
}

/** Checks that a value has the form of a GraphQL request. */
export function checkParams(value: unknown): OperationParams {
  if (!isObject(value)) throw new HttpError(400, 'A request must be a JSON object with a "query".');
  const { query, operationName, variables, extensions } = value;
  expect("extensions", extensions == null || isObject(extensions), "an object");
  const isPersisted = query == null && isObject(extensions) && "persistedQuery" in extensions;
  expect("query", isPersisted || typeof query === "string", "given, as a string");
  expect("operationName", operationName == null || typeof operationName === "string", "a string");
  expect("variables", variables == null || isObject(variables), "an object");
  return { query: query ?? undefined, operationName, variables, extensions } as OperationParams;
}

function expect(name: string, holds: boolean, form: string): void {
  if (!holds) throw new HttpError(400, `"${name}" must be ${form}.`);
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
