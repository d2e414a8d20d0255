import {
  Kind,
  isTypeDefinitionNode,
  visit,
  type DefinitionNode,
  type DocumentNode,
  type TypeDefinitionNode,
} from "graphql";
import type { Specification } from "./specification.js";

const SUPPLIED_TYPES = ["_Any", "_Entity", "_Service"];
const SUPPLIED_FIELDS = ["_entities", "_service"];
const DEFINITION_KINDS = new Map([
  [Kind.OBJECT_TYPE_EXTENSION, Kind.OBJECT_TYPE_DEFINITION],
  [Kind.INTERFACE_TYPE_EXTENSION, Kind.INTERFACE_TYPE_DEFINITION],
]);

/** A subgraph's SDL as a schema can be built from it: whole by itself, and without what is supplied. */
export function ownTypeDefs(written: readonly DefinitionNode[], spec: Specification): DocumentNode {
  const kept = written.filter((node) =>
    node.kind === Kind.DIRECTIVE_DEFINITION
      ? !spec.directives.some(({ name }) => name === node.name.value)
      : !(isTypeDefinitionNode(node) && SUPPLIED_TYPES.includes(node.name.value)),
  );
  const document: DocumentNode = {
    kind: Kind.DOCUMENT,
    definitions: [...kept, ...extendedElsewhere(kept, spec)],
  };
  return visit(document, {
    FieldDefinition: ({ name }) => (SUPPLIED_FIELDS.includes(name.value) ? null : undefined),
  });
}

/** Definitions for the types that are only extended here, because another subgraph defines them. */
function extendedElsewhere(
  written: readonly DefinitionNode[],
  spec: Specification,
): TypeDefinitionNode[] {
  const defined = new Set(written.filter(isTypeDefinitionNode).map(({ name }) => name.value));
  const extensions = written.filter(
    (it) => it.kind === Kind.OBJECT_TYPE_EXTENSION || it.kind === Kind.INTERFACE_TYPE_EXTENSION,
  );
  return extensions.flatMap(({ kind, name }) => {
    if (defined.has(name.value)) return [];
    defined.add(name.value);
    const extensionASTNodes = extensions.filter((it) => it.name.value === name.value);
    const has = (directive: string): boolean =>
      spec.on({ extensionASTNodes }, directive).length > 0;
    // Without a key it is more likely a mistyped name, which the check of the SDL reports.
    if (!has("key")) return [];
    const directives = has("extends") ? [] : [spec.node("extends")];
    return { kind: DEFINITION_KINDS.get(kind), name, directives } as TypeDefinitionNode;
  });
}
