import assert from "node:assert/strict";
import { EntityResolver, Field, ID, InputType, Int, ObjectType } from "resolvent";
import { PartialType, PickType } from "resolvent";
import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from "typeorm";
import { PrimaryGeneratedColumn, VersionColumn } from "typeorm";
import { onEachDatabase } from "../support/databases.js";

const both =
  (...decorators) =>
  (...member) =>
    decorators.forEach((it) => it(...member));
const UUID = "00000000-0000-4000-8000-00000000000";

const KEYS = {
  "a generated key that is not called id": { column: PrimaryGeneratedColumn(), isGenerated: true },
  "a uuid": { column: PrimaryGeneratedColumn("uuid"), isGenerated: true, prefix: UUID },
  "a key that only its field calls id": {
    column: PrimaryGeneratedColumn(),
    name: "id",
    isGenerated: true,
  },
  "a natural key": { column: PrimaryColumn("varchar"), prefix: "s" },
  "a natural key that its own update requires": {
    column: PrimaryColumn("varchar"),
    hasResolver: true,
  },
  "a key that includes the parent's": { column: PrimaryColumn("integer"), isComposite: true },
};

function define({ column, name, isComposite, hasResolver }: any) {
  @ObjectType()
  @Entity("hall")
  class Hall {
    @Field(() => ID) @PrimaryColumn("integer") id;
    @OneToMany(() => Seat, (it) => it.hall) seats;
  }
  @ObjectType()
  @Entity("seat")
  class Seat {
    @(isComposite ? PrimaryColumn("integer") : Column("integer")) hallId;
    @both(Field(() => ID, { name }), column) code;
    @Field(() => String) @Column("varchar") who;
    @Column("varchar", { nullable: true }) note;
    @Field(() => Int) @VersionColumn({ type: "integer" }) version;
    @ManyToOne(() => Hall, (it) => it.seats, { orphanedRowAction: "delete" }) hall;
  }
  @InputType()
  class SeatItem extends PartialType(PickType(Seat, ["code", "who", "version"])) {}
  @InputType()
  class SeatInput extends PickType(Seat, ["code", "who"]) {}
  @InputType()
  class HallPatch {
    @Field(() => [SeatItem]) seats;
  }
  return {
    entities: [Hall, Seat],
    resolvers: [
      EntityResolver(Hall, { update: HallPatch, nested: ["seats"] }),
      ...(hasResolver ? [EntityResolver(Seat, { create: SeatInput, update: SeatInput })] : []),
    ],
  };
}

for (const [title, key] of Object.entries<any>(KEYS)) {
  onEachDatabase(
    `nested items with ${title}`,
    () => define(key),
    (db) => {
      const { name = "code", prefix = "" } = key;
      const named = (at) => `${name}: "${prefix}${at}"`;
      const update = async (seats) =>
        (await db.client.run(`mutation { updateHall(id: 1, input: { seats: [${seats}] }) { id } }`))
          .errors?.[0];
      const rows = async () =>
        (await db.sql("SELECT who, note, version FROM seat ORDER BY who")).map((it) =>
          Object.values(it).join(),
        );
      beforeEach(async () => {
        for (const table of ["seat", "hall"]) await db.sql(`DELETE FROM ${table}`);
        await db.sql("INSERT INTO hall (id) VALUES (1), (2)");
        const seats = [
          [1, 1, "a"],
          [1, 2, "b"],
          [2, 3, "c"],
        ].map(([hall, at, who]) => `(${hall}, '${prefix}${at}', '${who}', 'kept', 1)`);
        await db.sql(`INSERT INTO seat ("hallId", code, who, note, version) VALUES ${seats}`);
      });

      it("keep or change a member in place", async () => {
        assert.equal(
          await update(`{ ${named(1)} }, { ${named(2)}, who: "b2", version: 1 }`),
          undefined,
        );
        assert.deepEqual(await rows(), ["a,kept,1", "b2,kept,2", "c,kept,1"]);
      });

      it("check its version, and name it only once", async () => {
        assert.equal(
          (await update(`{ ${named(1)}, who: "x", version: 7 }`)).extensions.code,
          "CONFLICT",
        );
        const { extensions } = await update(`{ ${named(1)} }, { ${named(1)} }`);
        assert.deepEqual(extensions.inputPath, ["input", "seats", 1, name]);
      });

      it("leave the row of another parent alone", async () => {
        const error = await update(`{ ${named(3)}, who: "x" }`);
        assert.equal(
          error?.extensions.code,
          key.isGenerated ? "BAD_USER_INPUT" : key.isComposite ? undefined : "CONFLICT",
        );
        assert.ok((await rows()).includes("c,kept,1"));
      });

      if (!key.isGenerated)
        it("create a row for a new key", async () => {
          assert.equal(await update(`{ ${named(1)} }, { ${named(4)}, who: "d" }`), undefined);
          assert.deepEqual(await rows(), ["a,kept,1", "c,kept,1", "d,,1"]);
        });
    },
  );
}
