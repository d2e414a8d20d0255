import assert from "node:assert/strict";
import { EntityResolver, Field, Int, ObjectType } from "resolvent";
import {
  Column,
  CreateDateColumn,
  DataSource,
  Entity,
  PrimaryColumn,
  UpdateDateColumn,
} from "typeorm";
import { onEachDatabase } from "../support/databases.js";
import { inZone } from "./fixtures/in-zone.js";
import { warningsOf } from "./fixtures/start-up-warnings.js";

function define(type) {
  @ObjectType()
  @Entity()
  class Invoice {
    @Field(() => Int) @PrimaryColumn("int") id;
    @Field(() => Date) @CreateDateColumn() issuedAt;
    @UpdateDateColumn() revisedAt;
  }
  @Entity()
  class Receipt {
    @PrimaryColumn("int") id;
    @CreateDateColumn(type === "postgres" ? { type: "timestamptz" } : {}) printedAt;
  }
  @Entity()
  class Visit {
    @PrimaryColumn("int") id;
    @Column(type === "sqlite" ? "datetime" : "timestamp", { nullable: true }) beganAt;
    @Column(type === "postgres" ? "interval" : "int") length;
  }
  // With one connection, a zone that a test sets is that of the app's session.
  return {
    entities: [Invoice, Receipt, Visit],
    resolvers: [EntityResolver(Invoice)],
    source: { poolSize: 1 },
  };
}

onEachDatabase("timestamps that the database sets without a zone", define, (db) => {
  async function warnings(nodeZone, sessionZone, dataSource = db.dataSource) {
    if (db.type === "mariadb") await dataSource.query(`SET time_zone = '${sessionZone}'`);
    if (db.type === "postgres") await dataSource.query(`SET TIME ZONE INTERVAL '${sessionZone}'`);
    return inZone(nodeZone, () => warningsOf(db, /issuedAt|revisedAt|printedAt/, { dataSource }));
  }

  if (db.type === "sqlite") {
    it("give no warning, since both the database and the driver keep to UTC", async () => {
      assert.deepEqual(await warnings("America/Denver"), []);
    });
    return;
  }

  it("are named in a warning, with the fix, when Node's zone is not the session's", async () => {
    const text = (await warnings("America/Denver", "+00:00")).join("\n");
    assert.match(text, /Invoice\.issuedAt/);
    assert.match(text, /Invoice\.revisedAt/);
    assert.match(text, db.type === "postgres" ? /timestamptz|\bTZ\b/ : /timezone|\bTZ\b/);
  });

  it("are named when it is the session that is away from UTC", async () => {
    assert.match((await warnings("UTC", "+05:30")).join("\n"), /issuedAt/);
  });

  it("are named when the zones agree for only half of the year", async () => {
    for (const session of ["+00:00", "+01:00"])
      assert.match((await warnings("Europe/London", session)).join("\n"), /issuedAt/, session);
  });

  it("give no warning when the zones agree", async () => {
    assert.deepEqual(await warnings("UTC", "+00:00"), []);
    assert.deepEqual(await warnings("Asia/Tokyo", "+09:00"), []);
  });

  if (db.type === "postgres") {
    it("are named without the columns that have a zone", async () => {
      const text = (await warnings("America/Denver", "+00:00")).join("\n");
      assert.match(text, /issuedAt/);
      assert.doesNotMatch(text, /printedAt/);
    });

    it("give no warning when both follow the same summer time", async () => {
      await db.sql("SET TIME ZONE 'America/Denver'");
      assert.deepEqual(await inZone("America/Denver", () => warningsOf(db, /issuedAt/)), []);
    });

    it("are named, as intervals are, where the session has a style that the driver misreads", async () => {
      const named = async (date, interval) => {
        await db.sql(`SET DateStyle = '${date}'; SET IntervalStyle = '${interval}'`);
        return (await warningsOf(db, /DateStyle/)).join().match(/Visit\.\w+/g);
      };
      assert.deepEqual(await named("SQL, DMY", "postgres"), ["Visit.beganAt"]);
      assert.deepEqual(await named("ISO, DMY", "iso_8601"), ["Visit.length"]);
      assert.equal(await named("ISO", "postgres"), null);
    });
  } else {
    it("are named with each TIMESTAMP, which is given in the session's zone", async () => {
      assert.match((await warnings("UTC", "+02:00")).join(), /Visit\.beganAt/);
    });

    it("are judged by the driver's `timezone` where that is set", async () => {
      const other = await new DataSource({ ...db.dataSource.options, timezone: "Z" }).initialize();
      try {
        assert.deepEqual(await warnings("America/Denver", "+00:00", other), []);
        assert.match((await warnings("Asia/Tokyo", "+09:00", other)).join("\n"), /issuedAt/);
      } finally {
        await other.destroy();
      }
    });
  }
});
