import assert from "node:assert/strict";
import { runCompiled } from "./support.js";

const NEVER = [];
const IF_A = ["a", "a b"];
const IF_B = ["b", "a b"];
const IF_BOTH = ["a b"];
const ALWAYS = ["neither", "a", "b", "a b"];

describe("the conditions of validation", () => {
  let theirs, ours;
  before(async () => {
    [theirs, ours] = await Promise.all([
      runCompiled("conditions", "type-graphql"),
      runCompiled("conditions", "resolvent"),
    ]);
  });

  // The last entry is when TypeGraphQL refuses, where it drops a rule that Resolvent keeps.
  for (const [behaviour, name, refused, refusedByTheirs = refused] of [
    ["cover a nested input", "nested", IF_A],
    ["cover a list of inputs", "nestedList", IF_A],
    ["must all hold for a nested input", "nestedUnderTwo", IF_BOTH],
    ["of a base cover a subclass's nested input", "nestedUnderBase", IF_A],
    ["of a subclass cover a base's nested input", "nestedUnderSubclass", IF_A],
    ["of a subclass replace a base's for a nested input", "nestedUnderReplaced", IF_B],
    ["of a group that is not in use cover nothing", "nestedInIdleGroup", ALWAYS],
    ["cover a nested input without @ValidateNested", "nestedUnasked", IF_A, NEVER],
    ["of a base cover a subclass's rule", "ruleUnderBase", IF_A],
    ["of a subclass cover a base's rule", "ruleUnderSubclass", IF_A],
    ["of a subclass replace a base's for its rule", "ruleUnderReplaced", IF_B],
    ["of two bases must both hold", "ruleUnderTwoBases", IF_BOTH],
    ["of a subclass cover a rule that it adds to", "addedTo", IF_A, NEVER],
    ["of a base cover its rule when a subclass adds to it", "addedToUnderBase", IF_A, NEVER],
    ["of both classes cover a rule that is added to", "addedToUnderBoth", IF_BOTH, NEVER],
    ["cover a rule from two classes up", "addedToTwice", IF_A, NEVER],
    ["keep an inherited rule from being called", "addedToCrashing", IF_A, NEVER],
    ["of a base cover a subclass's @IsDefined", "definedUnderBase", IF_A],
    ["let a subclass's @IsOptional lift @IsDefined", "definedThenOptional", NEVER],
    ["let @IsOptional lift @IsDefined in the same class", "definedBesideOptional", NEVER],
    ["let a subclass's @IsDefined end @IsOptional", "optionalThenDefined", ALWAYS, NEVER],
    ["refuse null in that case, further down too", "optionalThenDefinedNull", ALWAYS, NEVER],
    ["keep the base's @ValidateIf in that case", "optionalThenDefinedUnderBase", IF_A, NEVER],
    ["let a further subclass be optional again", "optionalAgain", NEVER],
    ["skip a missing value when the setting is undefined", "unsetSkipping", NEVER],
  ]) {
    it(behaviour, () => {
      assert.deepEqual([theirs.input[name], theirs.args[name]], [refusedByTheirs, refusedByTheirs]);
      assert.deepEqual([ours.input[name], ours.args[name]], [refused, refused]);
    });
  }
});
