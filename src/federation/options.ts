import { checkOptionNames } from "../core/problems.js";

/** The options of a subgraph. `federation: true` leaves them all unset. */
export interface FederationOptions {
  /**
   * Adds a trace to the response of a request that has the header `apollo-federation-include-trace:
   * ftv1`. It needs the package `@apollo/usage-reporting-protobuf`.
   */
  tracing?: boolean | undefined;
  /**
   * Goes before the names of generated types, such as `ProductFilter`. For a subgraph that has a
   * connection of the same type as another, with other columns.
   */
  typePrefix?: string | undefined;
}

/** The checked options of a subgraph, or undefined for an app that is none. */
export function readOptions(
  option: boolean | FederationOptions | undefined,
): FederationOptions | undefined {
  if (typeof option !== "object") return option ? {} : undefined;
  checkOptionNames('"federation"', option, ["tracing", "typePrefix"]);
  const { tracing = false, typePrefix = "A" } = option;
  if (typeof tracing !== "boolean") throw new Error('"federation.tracing" must be true or false.');
  if (typeof typePrefix !== "string" || !/^[a-z]\w*$/i.test(typePrefix))
    throw new Error('"federation.typePrefix" must be a name, such as "Stock".');
  return option;
}
