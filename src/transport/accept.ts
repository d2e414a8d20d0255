import Negotiator from "negotiator";
import { HttpError } from "./http-error.js";

export const JSON_TYPE = "application/json";
export const GRAPHQL_TYPE = "application/graphql-response+json";

/** The media type to answer in, from those on offer. The first is for clients that do not say. */
export function chooseType(accept: string | undefined, offered: readonly string[]): string {
  if (!accept || accept === "*/*" || accept === JSON_TYPE) return JSON_TYPE;
  const withCharset = offered.map((type) => `${type};charset=utf-8`);
  const chosen = new Negotiator({ headers: { accept } }).mediaType(withCharset);
  if (chosen) return offered[withCharset.indexOf(chosen)]!;
  throw new HttpError(406, `The Accept header allows none of ${offered.join(", ")}.`);
}
