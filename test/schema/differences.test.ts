import assert from "node:assert/strict";
import { runCompiled } from "./support.js";

describe("as the migration page says", () => {
  let both;
  before(async () => {
    both = await Promise.all(
      ["type-graphql", "resolvent"].map((engine) => runCompiled("differences", engine)),
    );
  });

  it("an input inherits through an undecorated class, unlike in TypeGraphQL", () => {
    assert.deepEqual(
      both.map(({ inputFields }) => inputFields),
      [["email"], ["role", "email"]],
    );
  });

  it("a plain error of validateFn is masked, and a GraphQLError is not", () => {
    assert.deepEqual(
      both.map(({ plain, meant }) => [plain, meant]),
      [
        ["Too large.", "Too large."],
        ["Internal server error.", "Too large."],
      ],
    );
  });

  it("a nested failure has a path, where TypeGraphQL has children", () => {
    const [[theirs], [ours]] = both.map(({ nested }) => nested.validationErrors);
    assert.deepEqual([theirs.property, theirs.children[0].property], ["address", "city"]);
    assert.deepEqual([ours.path, ours.children], [["parcel", "address", "city"], undefined]);
    assert.deepEqual(ours.constraints, theirs.children[0].constraints);
  });

  it("findOneBy finds a row for an empty input, unless its properties are named", () => {
    for (const { found } of both) {
      assert.deepEqual([found.byInput, found.byArgs], ["first@example.com", "first@example.com"]);
      assert.match(found.byProperty, /Undefined value encountered/);
    }
  });
});
