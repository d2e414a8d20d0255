import type { GraphQLScalarType } from "graphql";
import scalar from "graphql-upload/GraphQLUpload.mjs";

/** The `Upload` scalar of graphql-upload. Its value is a promise of a `FileUpload`. */
export const GraphQLUpload: GraphQLScalarType = scalar;
