import {
  Kind,
  type DocumentNode,
  type FieldNode,
  type OperationDefinitionNode,
  type SelectionSetNode,
} from "graphql";
import { ApiError } from "../core/api-error.js";
import { overLimit, type Limits } from "./limits.js";
import { MAX_NESTING, tooDeep } from "./nesting.js";

/** What lies in and below one merged selection. */
interface Shape {
  /** In fields. What is below `__schema` and `__type` does not count. */
  depth: number;
  aliases: number;
  /** How deeply the lists of the introspection types nest, which multiplies the schema's size. */
  introspectionLists: number;
}

type VisitMerged = (key: string, nodes: readonly FieldNode[]) => void;

/** Enough for the standard introspection query with all its options. */
export const INTROSPECTION_TOKENS = 400;

// Validation compares each pair of fields that share a response key, and each pair of fragments.
const MAX_COMPARISONS = 250_000;
const INTROSPECTION_LISTS = new Set(["fields", "interfaces", "possibleTypes", "inputFields"]);

/** Whether a field is one of those that lead into the introspection types. */
function isIntrospection({ name }: FieldNode): boolean {
  return name.value === "__schema" || name.value === "__type";
}

/** Whether an operation asks about nothing but the schema. */
export function onlyIntrospects({ selectionSet }: OperationDefinitionNode): boolean {
  return selectionSet.selections.every((node) => node.kind === Kind.FIELD && isIntrospection(node));
}

/**
 * Refuses a document that is too deep, has too many aliases, or would take long to validate. It runs
 * before validation, so it expects cycles and unknown fragments, and its own work is bounded.
 */
export function checkShape(document: DocumentNode, limits: Limits): void {
  const measurer = new Measurer(document);
  for (const definition of document.definitions) {
    if (!("selectionSet" in definition)) continue;
    const { depth, aliases } = measurer.measure([definition.selectionSet], 0);
    if (definition.kind !== Kind.OPERATION_DEFINITION) continue;
    if (depth > limits.depth) throw overLimit(`A depth of ${depth}`, "depth", limits.depth);
    if (aliases > limits.aliases)
      throw overLimit(`A count of ${aliases} aliases`, "aliases", limits.aliases);
  }
}

/** Visits the nodes that share each response key, in a document that has passed `checkShape`. */
export function forEachMergedField(document: DocumentNode, visit: VisitMerged): void {
  const measurer = new Measurer(document, visit);
  for (const it of document.definitions)
    if ("selectionSet" in it) measurer.measure([it.selectionSet], 0);
}

class Measurer {
  private readonly fragments = new Map<string, SelectionSetNode>();
  private readonly known = new Map<string, Shape>();
  private comparisons = 0;

  constructor(
    { definitions }: DocumentNode,
    private readonly visit?: VisitMerged,
  ) {
    for (const it of definitions) {
      if (it.kind === Kind.FRAGMENT_DEFINITION) this.fragments.set(it.name.value, it.selectionSet);
    }
  }

  measure(sets: readonly SelectionSetNode[], nesting: number): Shape {
    const key = sets.map(({ loc }) => loc!.start).join();
    let shape = this.known.get(key);
    if (shape) return shape;
    // Known from here on, so that a cycle ends. Validation then reports it.
    this.known.set(key, (shape = { depth: 0, aliases: 0, introspectionLists: 0 }));

    const { groups, deepest } = this.group(sets, nesting);
    for (const [responseKey, nodes] of groups) {
      this.visit?.(responseKey, nodes);
      const [first] = nodes as [FieldNode];
      const below = nodes.flatMap((node) => node.selectionSet ?? []);
      const inner = below.length > 0 ? this.measure(below, deepest + 1) : undefined;
      const isMeta = nodes.every(isIntrospection);
      const lists =
        (inner?.introspectionLists ?? 0) + Number(INTROSPECTION_LISTS.has(first.name.value));
      if (lists > 2 && nodes.some(isIntrospection)) {
        throw new ApiError(
          "LIMIT_EXCEEDED",
          "Introspection nests lists of types and fields beyond its depth limit.",
          { limit: "depth" },
        );
      }
      shape.depth = Math.max(shape.depth, 1 + (isMeta ? 0 : (inner?.depth ?? 0)));
      shape.aliases += Number(nodes.some((node) => node.alias)) + (inner?.aliases ?? 0);
      shape.introspectionLists = Math.max(shape.introspectionLists, lists);
    }
    return shape;
  }

  private group(
    sets: readonly SelectionSetNode[],
    nesting: number,
  ): { groups: Map<string, FieldNode[]>; deepest: number } {
    const groups = new Map<string, FieldNode[]>();
    const spread = new Set<string>();
    let deepest = nesting;
    // Validation compares the fields of an inline fragment once more for each that encloses it.
    const collect = (set: SelectionSetNode, level: number, repeats: number): void => {
      if (level > MAX_NESTING) throw tooDeep("The document, with its fragments,");
      deepest = Math.max(deepest, level);
      for (const node of set.selections) {
        if (node.kind === Kind.INLINE_FRAGMENT) collect(node.selectionSet, level + 1, repeats + 1);
        else if (node.kind === Kind.FIELD) {
          const key = (node.alias ?? node.name).value;
          const group = groups.get(key) ?? [];
          const weight = node.arguments?.length
            ? 1 + (node.arguments.at(-1)!.loc!.end - node.loc!.start) / 4
            : 1;
          this.spend(1 + group.length * repeats * weight);
          groups.set(key, group);
          group.push(node);
        } else if (!spread.has(node.name.value)) {
          this.spend(spread.add(node.name.value).size / 4);
          const fragment = this.fragments.get(node.name.value);
          if (fragment) collect(fragment, level + 1, repeats);
        }
      }
    };
    for (const set of sets) collect(set, nesting, 1);
    return { groups, deepest };
  }

  private spend(comparisons: number): void {
    if ((this.comparisons += comparisons) <= MAX_COMPARISONS) return;
    const message =
      "The document repeats fields or fragments too often, which is over the mergedFields limit.";
    throw new ApiError("LIMIT_EXCEEDED", message, { limit: "mergedFields" });
  }
}
