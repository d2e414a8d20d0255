import assert from "node:assert/strict";
import { isDeepStrictEqual } from "node:util";
import { EntityResolver, Field, InputType, Int, ObjectType, Resolver, RowScope } from "resolvent";
import { Owner, owner } from "resolvent/directives";
import { Column, Entity, JoinTable, ManyToMany, PrimaryColumn, VersionColumn } from "typeorm";
import { randomFrom } from "../execution/random-world.js";
import { onEachDatabase } from "../support/databases.js";
import { useOutsider } from "./outsider.js";

const ROUNDS = 16;
const WRITES_AT_ONCE = 9;
const IDS = [1, 2];
const nullable = { nullable: true };

const define = (isVersioned) => () => {
  @Entity()
  class Tag {
    @PrimaryColumn("int") id;
  }

  @RowScope(({ user }) => [{ ownerId: Number(user.id) }, { audience: "all" }])
  @ObjectType()
  @Entity()
  class Sheet {
    @Field(() => Int) @PrimaryColumn("int") id;
    @Field(() => Int) @Column("int") ownerId;
    @Field(() => String) @Column("varchar") audience;
    @Field(() => Int) @Column("int") x;
    @Field(() => Int) @Column("int") y;
    @Field(() => Int) @(isVersioned ? VersionColumn({ type: "int" }) : Column("int")) version;
    @ManyToMany(() => Tag) @JoinTable({ name: "sheet_tag" }) tags;
  }

  @InputType()
  class SheetPatch {
    @Field(() => Int, nullable) ownerId;
    @Field(() => String, nullable) audience;
    @Field(() => Int, nullable) x;
    @Field(() => Int, nullable) y;
    @Field(() => Int, nullable) version;
    @Field(() => [Int], nullable) tagIds;
  }
  const base = (name) => EntityResolver(Sheet, { name, update: SheetPatch, delete: true });

  @Resolver(() => Sheet)
  class Owned extends base("owned") {
    @owner({ field: "ownerId" }) override update(...args) {
      return super.update(...args);
    }
    @owner({ field: "ownerId" }) override delete(...args) {
      return super.delete(...args);
    }
  }

  @Resolver(() => Sheet)
  class Studied extends base("studied") {
    override async update(id, input, context) {
      await context.manager.find(Sheet, { relations: { tags: true } });
      return super.update(id, input, context);
    }
    override async delete(id, context) {
      await this.findOne(id, context);
      return super.delete(id, context);
    }
  }

  return {
    entities: [Tag, Sheet],
    resolvers: [base("plain"), Owned, Studied],
    directives: [Owner],
    seed: ({ sql }) => sql("INSERT INTO tag (id) VALUES (1), (2), (3)"),
  };
};

/** Values are few, so that a write often sends what an earlier read has shown. */
function randomWrite({ below, chance, pick }, isVersioned) {
  const write = {
    id: pick(IDS),
    user: pick([1, 1, 2]),
    way: pick(["Plain", "Owned", "Studied"]),
  };
  if (chance(0.06)) return write;
  const input = {
    ...(chance(0.7) && { x: below(2), y: below(2) }),
    ...(chance(0.3) && { ownerId: pick([1, 2]) }),
    ...(chance(0.2) && { audience: pick(["all", "owner"]) }),
    ...(chance(0.4) && { tagIds: [1, 2, 3].filter(() => chance(0.5)) }),
    ...(isVersioned && chance(0.3) && { version: 1 + below(2) }),
  };
  return { ...write, input };
}

/** What a write makes of a row: null if it deletes it, and undefined if it is not permitted. */
function applied(row, { user, way, input }, isVersioned) {
  const isInScope = (it) => it.ownerId === user || it.audience === "all";
  if (!row || !isInScope(row) || (way === "Owned" && row.ownerId !== user)) return undefined;
  if (!input) return null;
  if (input.version !== undefined && input.version !== row.version) return undefined;
  const next = { ...row, ...input };
  if (isVersioned && !isDeepStrictEqual(next, row)) next.version++;
  return isInScope(next) ? next : undefined;
}

/** Whether the writes have an order in which each is permitted, gives its payload, and `end` results. */
function hasOrder(row, writes, end, isVersioned) {
  if (writes.length === 0) return isDeepStrictEqual(row, end);
  return writes.some((write, at) => {
    const next = applied(row, write, isVersioned);
    if (next === undefined) return false;
    if (next && !isDeepStrictEqual({ ...write.payload, tagIds: next.tagIds }, next)) return false;
    return hasOrder(next, writes.toSpliced(at, 1), end, isVersioned);
  });
}

const suite = (isVersioned) => (db) => {
  const outsider = useOutsider(db);
  const START = { ownerId: 1, audience: "all", x: 0, y: 0, version: 1, tagIds: [1] };

  async function reset() {
    await db.sql("DELETE FROM sheet_tag");
    await db.sql("DELETE FROM sheet");
    await db.sql(
      `INSERT INTO sheet (id, "ownerId", audience, x, y, version) VALUES ${IDS.map((id) => `(${id}, 1, 'all', 0, 0, 1)`)}`,
    );
    await db.sql('INSERT INTO sheet_tag ("sheetId", "tagId") SELECT id, 1 FROM sheet');
  }

  async function stored(id) {
    const [row] = await db.sql(
      `SELECT "ownerId", audience, x, y, version FROM sheet WHERE id = ${id}`,
    );
    const tags = await db.sql(`SELECT "tagId" FROM sheet_tag WHERE "sheetId" = ${id} ORDER BY 1`);
    return row ? { ...row, tagIds: tags.map((it) => it.tagId) } : null;
  }

  async function send(write) {
    const { id, user, way, input } = write;
    const query = input
      ? `mutation ($input: SheetPatch!) { it: update${way}(id: ${id}, input: $input) { ownerId audience x y version } }`
      : `mutation { it: delete${way}(id: ${id}) }`;
    const { data, errors } = await db.client.as({ id: user }).run(query, { input });
    return { ...write, payload: data?.it, refusal: errors?.[0].extensions.code };
  }

  it("leave what some order of the acknowledged ones gives, each permitted at its place", async () => {
    let acknowledged = 0;
    for (let round = 0; round < ROUNDS; round++) {
      const random = randomFrom(`round ${round}`);
      await reset();
      // In every other round all writes have begun, and read, before any can write.
      const rival = round % 2 ? await outsider.holdRows?.("sheet", ...IDS) : undefined;
      const pending = Array.from({ length: WRITES_AT_ONCE }, () =>
        send(randomWrite(random, isVersioned)),
      );
      if (rival) await outsider.untilStuck(...pending).then(rival.commit);
      const writes = await Promise.all(pending);

      for (const id of IDS) {
        const own = writes.filter((it) => it.id === id);
        const end = await stored(id);
        const story = [`Round ${round} left`, end, "after", ...own]
          .map((it) => (typeof it === "string" ? it : JSON.stringify(it)))
          .join("\n");
        for (const { refusal } of own)
          assert.ok([undefined, "FORBIDDEN", "NOT_FOUND", "CONFLICT"].includes(refusal), story);
        const kept = own.filter((it) => !it.refusal);
        assert.ok(hasOrder(START, kept, end, isVersioned), story);
        acknowledged += kept.length;
      }
    }
    assert.ok(acknowledged > (ROUNDS * WRITES_AT_ONCE) / 3, `Only ${acknowledged} went through.`);
  });
};

onEachDatabase("concurrent guarded writes", define(false), suite(false));
onEachDatabase("concurrent guarded writes with versions", define(true), suite(true));
