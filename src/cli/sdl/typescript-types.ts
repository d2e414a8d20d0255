import {
  getNullableType,
  isEnumType,
  isInputObjectType,
  isIntrospectionType,
  isListType,
  isNonNullType,
  isObjectType,
  isScalarType,
  isSpecifiedScalarType,
  type GraphQLArgument,
  type GraphQLField,
  type GraphQLInputField,
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLSchema,
  type GraphQLType,
} from "graphql";
import { literal, union } from "../code/layout.js";
import {
  Names,
  RESERVED_MEMBERS,
  RESERVED_TYPES,
  fileNameOf,
  pascalCase,
  wordsOf,
} from "../code/names.js";
import { SourceFile } from "../code/source-file.js";

const TAKEN = ["Context", "Resolves", "Typed", "Types", "Unfinished"];
const SCALARS = new Map(
  Object.entries({
    ID: "string",
    String: "string",
    Int: "number",
    Float: "number",
    Boolean: "boolean",
  }),
);
const TYPED = `/** A member of a union or an interface says which it is. */
type Typed<T, Name> = T & { __typename: Name };`;

type Field = GraphQLField<unknown, unknown>;

/** The TypeScript types that stand for those of a schema. */
export class TypeScriptTypes {
  readonly names = new Names([...RESERVED_TYPES, ...TAKEN]);
  /** The types that the SDL defines. */
  readonly defined: readonly GraphQLNamedType[];
  private readonly own = new Map<GraphQLNamedType, string>();
  private readonly data = new Map<GraphQLNamedType, string>();

  constructor(readonly schema: GraphQLSchema) {
    this.defined = Object.values(schema.getTypeMap()).filter(
      (type) => !isIntrospectionType(type) && !isSpecifiedScalarType(type),
    );
    for (const type of this.defined) {
      const name = /^[A-Z][a-zA-Z\d]*$/.test(type.name)
        ? type.name
        : pascalCase(wordsOf(type.name)) || "Unnamed";
      this.own.set(type, this.names.take(name, `${name}Type`));
    }
    for (const type of this.defined.filter(isObjectType)) {
      if (!this.isRoot(type) && this.methodsOf(type).length > 0)
        this.data.set(type, this.names.take(`${this.nameOf(type)}Data`));
    }
  }

  /** The name of a type's class or alias. */
  nameOf(type: GraphQLNamedType): string {
    return this.own.get(type)!;
  }

  /** The name for the data of a type whose class has methods too. */
  dataNameOf(type: GraphQLNamedType): string | undefined {
    return this.data.get(type);
  }

  isRoot(type: GraphQLNamedType): boolean {
    const { schema } = this;
    return [schema.getQueryType(), schema.getMutationType(), schema.getSubscriptionType()].some(
      (it) => it === type,
    );
  }

  /** The fields that no property can serve. */
  methodsOf(type: GraphQLObjectType): Field[] {
    return Object.values(type.getFields()).filter(
      ({ args }) => args.length > 0 || this.isRoot(type),
    );
  }

  /** The members of the union for a type, as the file `file` of `resolvers/` writes them. */
  of(type: GraphQLType, source: SourceFile, file: string): string[] {
    const orNull = isNonNullType(type) ? [] : ["null"];
    const inner = getNullableType(type);
    if (isListType(inner)) {
      const items = this.of(inner.ofType, source, file);
      return [items.length > 1 ? `(${items.join(" | ")})[]` : `${items[0]}[]`, ...orNull];
    }
    return [this.named(inner as GraphQLNamedType, source, file), ...orNull];
  }

  /** An interface for a field's arguments, or for an input. */
  printInputs(
    name: string,
    inputs: readonly (GraphQLArgument | GraphQLInputField)[],
    source: SourceFile,
    file: string,
  ): string {
    const lines = inputs.map(({ name, type, astNode }) => {
      const isAlwaysThere = isNonNullType(type) || astNode?.defaultValue;
      return union(`  ${name}${isAlwaysThere ? "" : "?"}:`, this.of(type, source, file));
    });
    return `export interface ${name} {\n${lines.join("\n")}\n}`;
  }

  /** `resolvers/types.ts`, with all that is no object type. Undefined if there is nothing. */
  printOthers(): string | undefined {
    const source = new SourceFile();
    let isTyped = false;
    const parts = this.defined.flatMap((type) => {
      if (isObjectType(type)) return [];
      const name = this.nameOf(type);
      const alias = (members: string[]): string =>
        union(`export type ${name} =`, members.length > 0 ? members : ["never"]);
      if (isScalarType(type)) return alias(["unknown"]);
      if (isEnumType(type)) return alias(type.getValues().map((it) => literal(it.name)));
      if (isInputObjectType(type))
        return this.printInputs(name, Object.values(type.getFields()), source, "types");
      const members = this.schema.getPossibleTypes(type);
      isTyped ||= members.length > 0;
      return alias(
        members.map((it) => `Typed<${this.named(it, source, "types")}, ${literal(it.name)}>`),
      );
    });
    return parts.length > 0 ? source.text(isTyped ? TYPED : "", ...parts) : undefined;
  }

  private named(type: GraphQLNamedType, source: SourceFile, file: string): string {
    if (!this.own.has(type)) return SCALARS.get(type.name) ?? "unknown";
    if (this.isRoot(type)) return "object";
    const name = this.data.get(type) ?? this.nameOf(type);
    const home = isObjectType(type) ? fileNameOf(this.nameOf(type)) : "types";
    return home === file ? name : source.useType(name, `./${home}.js`);
  }
}

/** The member that serves a field. Matching ignores the underscore that keeps it from being JavaScript's. */
export function memberOf({ name }: Field): string {
  return RESERVED_MEMBERS.includes(name) ? `${name}_` : name;
}
