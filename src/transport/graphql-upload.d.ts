// graphql-upload ships its types as comments, which TypeScript does not read in a dependency.
declare module "graphql-upload/GraphQLUpload.mjs" {
  const scalar: import("graphql").GraphQLScalarType;
  export default scalar;
}

declare module "graphql-upload/Upload.mjs" {
  export default class Upload {
    resolve(file: object): void;
    reject(error: Error): void;
  }
}
