import {
  KnownDirectivesRule,
  MaxIntrospectionDepthRule,
  NoSchemaIntrospectionCustomRule,
  NoUndefinedVariablesRule,
  NoUnusedVariablesRule,
  UniqueDirectivesPerLocationRule,
  UniqueVariableNamesRule,
  VariablesAreInputTypesRule,
  VariablesInAllowedPositionRule,
  specifiedRules,
  type ValidationRule,
  type GraphQLSchema,
} from "graphql";
import { isIncremental } from "../execution/incremental/directives.js";
import { INCREMENTAL_RULES } from "./incremental-rules.js";

// Every rule costs time on every node. These can find nothing in a text without their character.
const NEEDED_CHARACTER = new Map<ValidationRule, string>([
  [NoUndefinedVariablesRule, "$"],
  [NoUnusedVariablesRule, "$"],
  [UniqueVariableNamesRule, "$"],
  [VariablesAreInputTypesRule, "$"],
  [VariablesInAllowedPositionRule, "$"],
  [KnownDirectivesRule, "@"],
  [UniqueDirectivesPerLocationRule, "@"],
]);

/** The rules that a document with this text is validated by. */
export function rulesFor(
  schema: GraphQLSchema,
  text: string,
  introspection: boolean,
): ValidationRule[] {
  const rules = specifiedRules.filter(
    (rule) =>
      // This one takes exponential time on fragments; checkShape does its work.
      rule !== MaxIntrospectionDepthRule && text.includes(NEEDED_CHARACTER.get(rule) ?? ""),
  );
  if (text.includes("@") && isIncremental(schema)) rules.push(...INCREMENTAL_RULES);
  return introspection ? rules : [...rules, NoSchemaIntrospectionCustomRule];
}
