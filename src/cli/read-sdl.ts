import {
  GraphQLError,
  Source,
  buildASTSchema,
  isExecutableDefinitionNode,
  isTypeDefinitionNode,
  isTypeExtensionNode,
  parse,
  validateSchema,
  type DocumentNode,
  type GraphQLSchema,
} from "graphql";
import { KnownDirectivesRule } from "graphql/validation/rules/KnownDirectivesRule.js";
import { specifiedSDLRules } from "graphql/validation/specifiedRules.js";
import { validateSDL } from "graphql/validation/validate.js";
import { readText } from "./read-text.js";

/** The schema of an SDL file. `isForeign` allows directives that it does not declare, as a subgraph's. */
export function readSdl(path: string, isForeign = false): { text: string; schema: GraphQLSchema } {
  const text = readText(path);
  if (text.trim() === "") throw new Error(`${path} is empty.`);
  try {
    const document = withImpliedRoots(parse(new Source(text, path)));
    const operation = document.definitions.find(isExecutableDefinitionNode);
    if (operation) throw new GraphQLError("This is an operation, not SDL.", { nodes: operation });
    const rules = specifiedSDLRules.filter((rule) => !isForeign || rule !== KnownDirectivesRule);
    refuse(validateSDL(document, undefined, rules));
    const schema = buildASTSchema(document, { assumeValidSDL: true });
    if (!isForeign) refuse(validateSchema(schema));
    return { text, schema };
  } catch (cause) {
    const line = (cause as GraphQLError).locations?.[0]?.line;
    throw new Error(`${path}${line ? `:${line}` : ""}: ${(cause as Error).message}`, { cause });
  }
}

function refuse([error]: readonly GraphQLError[]): void {
  if (error) throw error;
}

/** As in `typeDefs`, a root type may be extended without standing anywhere in its own right. */
function withImpliedRoots(document: DocumentNode): DocumentNode {
  const { definitions } = document;
  const isImplied = (root: string): boolean =>
    definitions.some((it) => isTypeExtensionNode(it) && it.name.value === root) &&
    !definitions.some((it) => isTypeDefinitionNode(it) && it.name.value === root);
  const roots = ["Query", "Mutation", "Subscription"]
    .filter(isImplied)
    .flatMap((root) => parse(`type ${root}`, { noLocation: true }).definitions);
  return { ...document, definitions: [...roots, ...definitions] };
}
