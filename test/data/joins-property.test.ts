import assert from "node:assert/strict";
import fc from "fast-check";
import { testClient } from "resolvent/testing";
import { IsNull, MoreThan, Not, Raw } from "typeorm";
import { onEachDatabase } from "../support/databases.js";
import { fill, valuesOf } from "./fixtures/plain-rows.js";
import { defineTown } from "./fixtures/town.js";

const orNull = (...values) => fc.constantFrom(null, ...values);
const gone = orNull(null, null, null, null, "2020-01-01 00:00:00");
const CODES = ["a", "b", "c'", "d?"];
// Each of these may also name a row that does not exist.
const [personId, animalId, code] = [
  orNull(0, 1, 2, 3, 4, 9),
  orNull(0, 1, 2, 3, 9),
  orNull(...CODES, "z"),
];

/** A row for each key, with a name of its own and random other columns. */
const rowsOf = (table, keys, columns) =>
  fc.tuple(
    ...keys.map((key, at) =>
      fc
        .record({ level: orNull(0, 1, 2, 3), ...columns })
        .map((row) => ({ ...key, name: `${table} ${at}`, ...row })),
    ),
  );
const numbered = (length) => Array.from({ length }, (_, id) => ({ id }));
const SHOPS = ["m", "n"].flatMap((region) => [1, 2].map((serial) => ({ region, serial })));
const tables = fc.record({
  country: rowsOf(
    "country",
    CODES.map((code) => ({ code })),
    { rulerId: personId },
  ),
  shop: rowsOf("shop", SHOPS, { countryCode: code }),
  person: rowsOf("person", numbered(8), {
    gone,
    street: orNull("High Street"),
    home: code,
    bossId: personId,
    countryCode: code,
    shopRegion: orNull("m", "m", "n", "n"),
    shopSerial: orNull(1, 1, 2, 2, 9),
    petId: animalId,
    guardId: animalId,
  }),
  passport: fc
    .tuple(
      rowsOf("passport", numbered(5), { gone }),
      fc.shuffledSubarray([null, 0, 1, 2, 3, 4, 9], { minLength: 5 }),
    )
    .map(([rows, ids]) => rows.map((row, at) => ({ ...row, holderId: ids[at] }))),
  animal: rowsOf("animal", numbered(4), {
    kind: fc.constantFrom("Dog", "Cat"),
    ownerId: personId,
    walkerId: personId,
    lives: orNull(1, 9),
  }),
});

// Each scope is a pair: the condition, and the same in plain SQL on the alias `mine`.
const COMMON = [
  [{ level: MoreThan(0) }, "level > 0"],
  [[{ level: IsNull() }, { level: Not(1) }], "level IS NULL OR level <> 1"],
  [{ level: Raw((c) => `${c} IS NULL OR ${c} <> :v`, { v: 2 }) }, "level IS NULL OR level <> 2"],
  [{ level: Raw(() => "level < :v", { v: 3 }) }, "level < 3"],
  ...["t0", "t1", "j"].map((it) => [
    { level: Raw((c) => `EXISTS (SELECT 1 FROM country ${it} WHERE ${it}.level = ${c})`) },
    "level IN (SELECT level FROM country)",
  ]),
  [false, "1 = 0"],
];
const senior = (key) => `"${key}" IN (SELECT id FROM person WHERE level > 0 AND gone IS NULL)`;
const scopeOf = (...own) =>
  fc.oneof(
    { arbitrary: fc.constant([true, "1 = 1"]), weight: 3 },
    fc.constantFrom(...COMMON),
    fc.constantFrom(...own),
  );
const scopes = fc.record({
  Country: scopeOf([{ ruler: { level: MoreThan(0) } }, senior("rulerId")]),
  Shop: scopeOf([
    { country: { code: Not("a") } },
    `"countryCode" IN (SELECT code FROM country WHERE code <> 'a')`,
  ]),
  Person: scopeOf(
    [[{ boss: { level: MoreThan(0) } }, { level: 1 }], `${senior("bossId")} OR level = 1`],
    [
      { reports: { id: IsNull() } },
      'NOT EXISTS (SELECT 1 FROM person WHERE "bossId" = mine.id AND gone IS NULL)',
    ],
  ),
  Passport: scopeOf([{ holder: { level: MoreThan(0) } }, senior("holderId")]),
  Animal: scopeOf([{ owner: { level: MoreThan(0) } }, senior("ownerId")]),
  Cat: scopeOf([{ lives: 9 }, "lives = 9"]),
});

const toOne = (type, matches) => [
  type,
  (row, seen) => seen[type].find((it) => matches(it, row)) ?? null,
];
const byId = (type, key) => toOne(type, (it, row) => it.id === row[key]);
const byCode = (key) => toOne("Country", (it, row) => it.code === row[key]);
const reportsOf = (row, seen) => seen.Person.filter((it) => it.bossId === row.id);
const columns = (...names) => Object.fromEntries(names.map((it) => [it, (row) => row[it]]));
const ANIMAL = {
  ...columns("id", "name", "level"),
  __typename: (row) => row.kind,
  owner: byId("Person", "ownerId"),
};

/** What each field means, in terms of the visible rows. A relation is `[type, value]`. */
const TYPES = {
  Country: { ...columns("code", "name", "level"), ruler: byId("Person", "rulerId") },
  Shop: {
    ...columns("name", "level"),
    sign: (row, seen) => `${row.name} of ${byCode("countryCode")[1](row, seen)?.name}`,
    country: byCode("countryCode"),
  },
  Address: { ...columns("street"), country: byCode("home") },
  Team: { totalCount: (rows) => rows.length, nodes: ["Person", (rows) => rows] },
  Person: {
    ...columns("id", "name", "level"),
    address: ["Address", (row) => row],
    boss: byId("Person", "bossId"),
    reports: ["Person", reportsOf],
    team: ["Team", reportsOf],
    country: byCode("countryCode"),
    shop: toOne("Shop", (it, row) => it.region === row.shopRegion && it.serial === row.shopSerial),
    passport: toOne("Passport", (it, row) => it.holderId === row.id),
    pet: byId("Animal", "petId"),
    guard: byId("Dog", "guardId"),
  },
  Passport: {
    ...columns("id", "name"),
    stamp: (row) => `${row.name} at ${row.level}`,
    holder: byId("Person", "holderId"),
  },
  Animal: ANIMAL,
  Dog: { ...ANIMAL, walker: byId("Person", "walkerId") },
  Cat: { ...ANIMAL, ...columns("lives") },
};

/** A list of `{ key, name, on, inner }`: an alias, a field, a type condition and a sub-selection. */
const selectionOf = Object.fromEntries(
  Object.keys(TYPES).map((type) => [
    type,
    fc.memo((depth) => {
      const owners = type === "Animal" ? ["Animal", "Dog", "Cat"] : [type];
      const fields = owners.flatMap((on) =>
        Object.entries(TYPES[on]).flatMap(([name, field]) => {
          if (!Array.isArray(field)) return fc.constant({ on, name });
          if (depth <= 1) return [];
          const arbitrary = selectionOf[field[0]](depth - 1).map((inner) => ({ on, name, inner }));
          return { arbitrary, weight: 2 };
        }),
      );
      return fc
        .array(fc.oneof(...fields), { minLength: depth > 3 ? 2 : 1, maxLength: 3 })
        .map((all) =>
          all.map((field, at) => {
            const isFirst = all.findIndex(({ name }) => name === field.name) === at;
            return { ...field, key: isFirst ? field.name : `again${at}` };
          }),
        );
    }),
  ]),
);

const print = (type, selection) => {
  const fields = selection.map(({ key, name, on, inner }) => {
    const field = `${key}: ${name} ${inner ? print(TYPES[on][name][0], inner) : ""}`;
    return on === type ? field : `... on ${on} { ${field} }`;
  });
  return `{ ${fields.join(" ")} }`;
};

function answer(type, selection, value, seen) {
  if (value === null) return null;
  if (Array.isArray(value) && type !== "Team")
    return value.map((it) => answer(type, selection, it, seen));
  const fields = selection.filter(({ on }) => on === type || on === value.kind);
  return Object.fromEntries(
    fields.map(({ key, name, on, inner }) => {
      const field = TYPES[on][name];
      return [
        key,
        inner ? answer(field[0], inner, field[1](value, seen), seen) : field(value, seen),
      ];
    }),
  );
}

const one = (type, field, name) => [
  type,
  `${field} %`,
  (seen) => seen[type].find((it) => it.name === name) ?? null,
];
const page = (type, field, cut = (rows) => rows) => [
  type,
  `${field} { nodes % }`,
  (seen) => cut(seen[type]),
];

/** Each is a type, a root field with % for the selection, and the rows that it gives. */
const ROOTS = [
  ...[0, 1, 2].map((id) => one("Person", `person(id: ${id})`, `person ${id}`)),
  one("Shop", String.raw`shop(id: "[\"n\",1]")`, "shop 2"),
  one("Country", 'country(id: "d?")', "country 3"),
  one("Animal", "animal(id: 1)", "animal 1"),
  page("Person", "people"),
  page("Person", "people(first: 3)", (rows) => rows.slice(0, 3)),
  page("Person", "people(last: 3, orderBy: { field: NAME, direction: DESC })", (rows) =>
    rows.toReversed().slice(-3),
  ),
  page("Person", "people(filter: { level: { gt: 1 } })", (rows) =>
    rows.filter((it) => it.level > 1),
  ),
  page("Shop", "shops"),
  page("Passport", "passports"),
  page("Animal", "animals"),
  page("Dog", "dogs"),
  ["Person", "found %", (seen) => seen.unscoped],
];
const question = fc
  .constantFrom(...ROOTS)
  .chain((root) => fc.tuple(fc.constant(root), selectionOf[root[0]](5), scopes));

onEachDatabase("random nested selections", defineTown, (db) => {
  async function visibleRows(all, chosen) {
    const plain = (type) => `(${chosen[type][1]})`;
    const rows = async (table, where) => {
      const names = await valuesOf(db, `SELECT name FROM ${table} mine WHERE ${where}`);
      return all[table].filter(({ name }) => names.includes(name));
    };
    const Animal = await rows(
      "animal",
      `${plain("Animal")} AND (kind <> 'Cat' OR ${plain("Cat")})`,
    );
    return {
      Animal,
      Dog: Animal.filter(({ kind }) => kind === "Dog"),
      Country: await rows("country", plain("Country")),
      Shop: await rows("shop", plain("Shop")),
      Person: await rows("person", `gone IS NULL AND ${plain("Person")}`),
      Passport: await rows("passport", `gone IS NULL AND ${plain("Passport")}`),
      unscoped: await rows("person", "gone IS NULL"),
    };
  }

  it("give the rows of plain SQL, with joins on and off", async () => {
    // A middleware on every field keeps each relation to a statement of its own.
    const unjoined = await db.createApp({ globalMiddlewares: [(_, next) => next()] });
    const questions = fc.array(question, { minLength: 8, maxLength: 8 });
    const property = fc.asyncProperty(tables, questions, async (all, asked) => {
      for (const [table, rows] of Object.entries(all)) await fill(db, table, rows);
      for (const [[type, field, rowsOf], selection, chosen] of asked) {
        const query = `{ root: ${field.replace("%", print(type, selection))} }`;
        const seen = await visibleRows(all, chosen);
        const value = answer(type, selection, rowsOf(seen), seen);
        const expected = { data: { root: field.includes("nodes") ? { nodes: value } : value } };
        const scopes = Object.fromEntries(Object.entries(chosen).map(([name, [it]]) => [name, it]));
        for (const [mode, app] of Object.entries({ off: unjoined, on: db.app })) {
          const result = await testClient(app, { scopes }).run(query);
          try {
            assert.deepEqual(result, expected);
          } catch (cause) {
            const plain = Object.entries(chosen).map(([name, [, it]]) => `${name}: ${it}`);
            throw new Error(`With joins ${mode}: ${query}\n${plain.join("\n")}`, { cause });
          }
        }
      }
    });
    await fc.assert(property, {
      seed: 2026,
      numRuns: Number(process.env.PROPERTY_RUNS ?? 600) / 30,
      endOnFailure: true,
    });
  });
});
