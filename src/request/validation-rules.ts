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
} from "graphql";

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

/** The rules of graphql-js that a document with this text is validated by. */
export function rulesFor(text: string, introspection: boolean): ValidationRule[] {
  const rules = specifiedRules.filter(
    (rule) =>
      // This one takes exponential time on fragments; checkShape does its work.
      rule !== MaxIntrospectionDepthRule && text.includes(NEEDED_CHARACTER.get(rule) ?? ""),
  );
  return introspection ? rules : [...rules, NoSchemaIntrospectionCustomRule];
}
