import {
  getArgumentValues,
  getNamedType,
  isAbstractType,
  isObjectType,
  type FieldNode,
  type GraphQLField,
  type GraphQLObjectType,
  type GraphQLOutputType,
  type GraphQLResolveInfo,
} from "graphql";
import { collectFields, fieldDefinition, type CollectionScope } from "./collect-fields.js";

/** What the client asked for below a field, with fragments merged and conditions applied. */
export interface Selection {
  /** One entry for each response key and possible type. Empty below a scalar. */
  readonly fields: readonly SelectedField[];
  /** Whether a dotted path of schema names, such as `"author.name"`, is selected under any alias. */
  has(path: string): boolean;
}

/** One field of a `Selection`. */
export interface SelectedField {
  /** The field's name in the schema. */
  readonly name: string;
  /** Its key in the response: the alias, or the name when there is none. */
  readonly alias: string;
  /** Its coerced arguments, with variables and defaults applied. */
  readonly args: Readonly<Record<string, unknown>>;
  readonly definition: GraphQLField<unknown, unknown>;
  /** The object type that this entry is selected on. */
  readonly parentType: GraphQLObjectType;
  /** Its nodes in the document. */
  readonly nodes: readonly FieldNode[];
  readonly selection: Selection;
}

/** The selection below the field that `info` describes. Each level is computed when it is read. */
export function selectionOf(info: GraphQLResolveInfo): Selection {
  return new LazySelection(info, info.returnType, info.fieldNodes);
}

class LazySelection implements Selection {
  readonly #scope: CollectionScope;
  readonly #type: GraphQLOutputType;
  readonly #nodes: readonly FieldNode[];
  #fields: SelectedField[] | undefined;

  constructor(scope: CollectionScope, type: GraphQLOutputType, nodes: readonly FieldNode[]) {
    this.#scope = scope;
    this.#type = type;
    this.#nodes = nodes;
  }

  get fields(): readonly SelectedField[] {
    return (this.#fields ??= this.#possibleTypes().flatMap((type) => this.#collect(type)));
  }

  has(path: string): boolean {
    const dot = path.indexOf(".");
    const name = dot < 0 ? path : path.slice(0, dot);
    return this.fields.some(
      (field) => field.name === name && (dot < 0 || field.selection.has(path.slice(dot + 1))),
    );
  }

  #possibleTypes(): readonly GraphQLObjectType[] {
    const type = getNamedType(this.#type);
    if (isAbstractType(type)) return this.#scope.schema.getPossibleTypes(type);
    return isObjectType(type) ? [type] : [];
  }

  #collect(parentType: GraphQLObjectType): SelectedField[] {
    const scope = this.#scope;
    const fields: SelectedField[] = [];
    for (const [alias, nodes] of collectFields(scope, parentType, this.#nodes)) {
      const definition = fieldDefinition(scope.schema, parentType, nodes[0].name.value);
      if (!definition) continue;
      let args = {};
      try {
        if (definition.args.length > 0) {
          args = getArgumentValues(definition, nodes[0], scope.variableValues);
        }
      } catch {
        // The field reports its own bad arguments when its turn comes.
      }
      const selection = new LazySelection(scope, definition.type, nodes);
      fields.push({ name: definition.name, alias, args, definition, parentType, nodes, selection });
    }
    return fields;
  }
}
