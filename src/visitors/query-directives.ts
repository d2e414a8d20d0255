import { getArgumentValues, print, type FieldNode, type GraphQLSchema } from "graphql";
import type { Applied } from "./call.js";
import type { DirectiveRegistry } from "./registry.js";

/**
 * The directives with visitors that a query puts on a field. Where the field is selected more than
 * once, a directive counts once; one that is repeatable counts once for each set of arguments.
 */
export function queryDirectives(
  schema: GraphQLSchema,
  registry: DirectiveRegistry,
  fieldNodes: readonly FieldNode[],
): Applied[] {
  const applied: Applied[] = [];
  const earlier = new Set<string>();
  for (const { directives } of fieldNodes) {
    const own: string[] = [];
    for (const node of directives ?? []) {
      const name = node.name.value;
      const visitor = registry.visitors.get(name);
      const definition = schema.getDirective(name);
      if (!visitor || !definition) continue;
      const identity = definition.isRepeatable ? print(node) : name;
      if (earlier.has(identity)) continue;
      own.push(identity);
      applied.push({
        visitor,
        directiveFor: ({ info }) => ({
          name,
          args: getArgumentValues(definition, node, info.variableValues),
        }),
      });
    }
    for (const identity of own) earlier.add(identity);
  }
  return applied;
}
