import assert from "node:assert/strict";
import {
  EntityResolver,
  Field,
  ID,
  InputType,
  Int,
  ObjectType,
  Resolver,
  RowScope,
} from "resolvent";
import { BeforeInsert, Column, Entity, In, ManyToOne, OneToMany, PrimaryColumn } from "typeorm";
import { useZone } from "../data/fixtures/in-zone.js";
import { onEachDatabase } from "../support/databases.js";

const UUID = "0a0b0c0d-0000-4000-8000-00000000000f";
const MOMENT = { postgres: "timestamptz", mariadb: "datetime", sqlite: "datetime" };

/** A hall whose seats have the given members, and an input for them with the given fields. */
function halls(Seat, Item) {
  @ObjectType()
  @Entity("hall")
  class Hall {
    @Field(() => ID) @PrimaryColumn("integer") id;
    @OneToMany(() => Seat, (it: any) => it.hall) seats;
  }
  PrimaryColumn("integer")(Seat.prototype, "hallId");
  ManyToOne(() => Hall, "seats", { orphanedRowAction: "delete" })(Seat.prototype, "hall");
  Column("varchar", { nullable: true })(Seat.prototype, "note");
  Column("varchar", { nullable: true })(Seat.prototype, "who");
  Field(() => String, { nullable: true })(Seat.prototype, "who");
  Field(() => String, { nullable: true })(Item.prototype, "who");
  for (const decorate of [ObjectType(), Entity("seat")]) decorate(Seat);
  InputType()(Item);
  @InputType()
  class HallPatch {
    @Field(() => [Item]) seats;
  }
  return {
    entities: [Hall, Seat],
    resolvers: [EntityResolver(Hall, { update: HallPatch, nested: ["seats"] })] as unknown[],
    seed: (db) => db.sql("INSERT INTO hall (id) VALUES (1), (2)"),
  };
}

function toolsOf(db) {
  const send = async (seats, user = 1, hall = 1) =>
    (
      await db.client
        .as({ id: user })
        .run(`mutation { updateHall(id: ${hall}, input: { seats: [${seats}] }) { id } }`)
    ).errors?.[0];
  beforeEach(() => db.sql("DELETE FROM seat"));
  return {
    send,
    /** Creates seats, and gives them a value that no input has. */
    async store(...args: Parameters<typeof send>) {
      assert.equal(await send(...args), undefined);
      await db.sql("UPDATE seat SET note = 'kept'");
    },
    rows: async () =>
      (await db.sql("SELECT who, note FROM seat ORDER BY who")).map((it) => `${it.who} ${it.note}`),
  };
}

const SPELLINGS = {
  "a moment": {
    column: (type) => PrimaryColumn(MOMENT[type]),
    field: Date,
    sent: ['"2024-03-01T10:00:00.000Z"', '"2024-03-01T12:00:00+02:00"'],
  },
  "a boolean": { column: () => PrimaryColumn("boolean"), field: Boolean, sent: ["true", "true"] },
  "a decimal": {
    column: () => PrimaryColumn("decimal", { precision: 6, scale: 2 }),
    sent: ['"1.50"', '"1.5"'],
  },
  "a time": { column: () => PrimaryColumn("time"), sent: ['"09:30:00"', '"09:30"'] },
  "a uuid": {
    column: () => PrimaryColumn("uuid"),
    sent: [`"${UUID}"`, `"${UUID.toUpperCase()}"`],
    types: ["postgres", "mariadb"],
  },
  "a text whose collation ignores case": {
    column: (type) => PrimaryColumn("varchar", type === "sqlite" ? { collation: "NOCASE" } : {}),
    sent: ['"a1"', '"A1"'],
    types: ["sqlite", "mariadb"],
  },
};

for (const [title, { column, field = String, sent, types }] of Object.entries<any>(SPELLINGS)) {
  const define = (type) => {
    class Seat {
      @column(type) code;
    }
    class Item {
      @Field(() => field) code;
    }
    return halls(Seat, Item);
  };
  onEachDatabase(
    `a nested item whose key is ${title}`,
    define,
    (db) => {
      const { send, store, rows } = toolsOf(db);
      it("names its member in each spelling, and no other parent's", async () => {
        await store(`{ code: ${sent[0]}, who: "other" }`, 1, 2);
        await store(`{ code: ${sent[0]}, who: "a" }`);
        for (const [at, code] of sent.entries()) {
          assert.equal(await send(`{ code: ${code}, who: "a${at}" }`), undefined);
          assert.deepEqual(await rows(), [`a${at} kept`, "other kept"]);
        }
        const twice = await send(sent.map((it) => `{ code: ${it} }`));
        assert.match(twice.message, /^input.seats\[1].code: .* the same Seat as an earlier item/);
      });
    },
    types,
  );
}

function timedSeats(type) {
  class Seat {
    @PrimaryColumn(type === "postgres" ? "timestamp" : "datetime", { precision: 6 }) at;
    @PrimaryColumn("integer") line;
  }
  class Item {
    @Field(() => Date) at;
    @Field(() => Int) line;
  }
  return halls(Seat, Item);
}

onEachDatabase("a nested item whose key is a moment that a field cannot show", timedSeats, (db) => {
  useZone("America/New_York");
  const { send, rows } = toolsOf(db);
  const insert = (at, line, who) =>
    db.sql(
      `INSERT INTO seat ("hallId", at, line, who, note) VALUES (1, '${at}', ${line}, '${who}', 'kept')`,
    );
  const shown = (clock) => new Date(clock + (db.type === "sqlite" ? "Z" : "")).toISOString();

  for (const clock of ["2024-01-10 10:00:00.123456", "2024-03-10 02:30:00"]) {
    it(`names the member that is stored as ${clock}`, async () => {
      await insert(clock, 1, "a");
      await insert(clock, 2, "b");
      const at = `at: "${shown(clock)}"`;
      assert.equal(await send(`{ ${at}, line: 1 }, { ${at}, line: 2, who: "b2" }`), undefined);
      assert.deepEqual(await rows(), ["a kept", "b2 kept"]);
    });
  }

  it("is refused where two members look alike", async () => {
    for (const digit of [1, 2]) await insert(`2024-01-10 10:00:00.12300${digit}`, 1, digit);
    const { message } = await send(`{ at: "${shown("2024-01-10 10:00:00.123")}", line: 1 }`);
    assert.match(message, /names more than one Seat/);
    assert.deepEqual(await rows(), ["1 kept", "2 kept"]);
  });
});

function referringSeats() {
  @Entity("guest")
  class Guest {
    @PrimaryColumn("integer") id;
  }
  class Seat {
    @PrimaryColumn("integer") guestId;
    @ManyToOne(() => Guest) guest;
  }
  class Item {
    @Field(() => ID, { nullable: true }) guest;
    @Field(() => ID, { nullable: true }) guestId;
  }
  const options = halls(Seat, Item);
  return { ...options, entities: [...options.entities, Guest] };
}

onEachDatabase("a nested item with two fields for its key", referringSeats, (db) => {
  const { send, store, rows } = toolsOf(db);
  it("names its member by either", async () => {
    await db.sql("INSERT INTO guest (id) VALUES (7)");
    await store("{ guest: 7 }");
    for (const field of ["guest", "guestId"]) {
      assert.equal(await send(`{ ${field}: 7, who: "${field}" }`), undefined);
      assert.deepEqual(await rows(), [`${field} kept`]);
    }
  });
});

for (const hasResolver of [false, true]) {
  const define = () => {
    class Place {
      @PrimaryColumn("integer") line;
      @PrimaryColumn("integer") number;
      @Column("varchar", { nullable: true }) side;
    }
    @InputType()
    class PlaceInput {
      @Field(() => Int) line;
      @Field(() => Int) number;
      @Field(() => String, { nullable: true }) side;
    }
    class Seat {
      @Column(() => Place, { prefix: false }) place;
    }
    class Item {
      @Field(() => PlaceInput) place;
    }
    const options = halls(Seat, Item);
    if (hasResolver) options.resolvers.push(EntityResolver(Seat, { create: Item, update: Item }));
    return options;
  };
  const title = `a nested item with an embedded key${hasResolver ? " that its update requires" : ""}`;
  onEachDatabase(title, define, (db) => {
    const { send, store, rows } = toolsOf(db);
    it("names its member, and writes the rest of the embedded object", async () => {
      await store([1, 2].map((it) => `{ place: { line: 1, number: ${it} }, who: "s${it}" }`));
      const seats = [
        "{ place: { line: 1, number: 1 } }",
        '{ place: { line: 1, number: 2, side: "left" } }',
        '{ place: { line: 2, number: 1 }, who: "s3" }',
      ];
      assert.equal(await send(seats), undefined);
      assert.deepEqual(await rows(), ["s1 kept", "s2 kept", "s3 null"]);
      assert.deepEqual(await db.sql("SELECT who FROM seat WHERE side = 'left'"), [{ who: "s2" }]);
    });
  });
}

function ownedSeats(scope) {
  @RowScope(scope)
  class Seat {
    @PrimaryColumn("integer") userId;
    @PrimaryColumn("varchar") code;
  }
  class Item {
    @Field(() => String) code;
    @Field(() => Int, { nullable: true }) userId;
  }
  const options = halls(Seat, Item);
  @Resolver()
  class Seats extends EntityResolver(Seat, { create: Item }) {
    create(input, context) {
      return super.create({ ...input, userId: context.user.id }, context);
    }
  }
  options.resolvers.push(Seats);
  return options;
}

onEachDatabase(
  "a nested item whose key an override completes, under a scope with one value",
  () => ownedSeats(({ user }) => ({ userId: user.id })),
  (db) => {
    const { send, store, rows } = toolsOf(db);
    it("names the caller's member", async () => {
      await store('{ code: "x", who: "a" }', 1);
      await store('{ code: "x", who: "b" }', 2);
      assert.equal(await send('{ code: "x", who: "b2" }', 2), undefined);
      assert.deepEqual(await rows(), ["a kept", "b2 kept"]);
    });
  },
);

onEachDatabase(
  "a nested item whose key an override completes, under a scope with several values",
  () => ownedSeats(() => ({ userId: In([1, 2]) })),
  (db) => {
    const { send, store, rows } = toolsOf(db);
    it("never takes over another user's member", async () => {
      await store('{ code: "x", who: "a" }', 1);
      assert.equal(await send('{ code: "x", who: "b" }', 2), undefined);
      assert.deepEqual(await db.sql('SELECT "userId", who FROM seat'), [{ userId: 2, who: "b" }]);
    });

    it("is refused where it would make its own member anew", async () => {
      await store('{ code: "x", who: "a" }');
      assert.equal((await send('{ code: "x", who: "a2" }')).extensions.code, "BAD_USER_INPUT");
      assert.deepEqual(await rows(), ["a kept"]);
    });
  },
);

for (const hasKeyField of [true, false]) {
  const define = () => {
    class Seat {
      @PrimaryColumn("varchar") code;
      @BeforeInsert() tidy(this: any) {
        this.code = (this.code ?? this.who).trim();
      }
    }
    class Item {}
    if (hasKeyField) Field(() => String)(Item.prototype, "code");
    return halls(Seat, Item);
  };
  onEachDatabase(`a key that a listener ${hasKeyField ? "changes" : "makes"}`, define, (db) => {
    const { send, store, rows } = toolsOf(db);
    if (hasKeyField)
      it("does not replace the member that has it", async () => {
        await store('{ code: " x ", who: "a" }');
        const { message } = await send('{ code: " x ", who: "a2" }');
        assert.match(message, /^input.seats: .* would delete the Seat .*x.* and create it again/);
        assert.deepEqual(await rows(), ["a kept"]);
        assert.equal(await send('{ code: " y ", who: "b" }'), undefined);
        assert.deepEqual(await rows(), ["b null"]);
      });
    else
      it("lets a list whose items can name no member replace them all", async () => {
        await store('{ who: "a" }');
        assert.equal(await send('{ who: "a" }'), undefined);
        assert.deepEqual(await rows(), ["a null"]);
      });
  });
}
