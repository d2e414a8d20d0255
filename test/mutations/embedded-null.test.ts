import assert from "node:assert/strict";
import {
  EntityResolver,
  Field,
  ID,
  InputType,
  Int,
  ObjectType,
  PartialType,
  PickType,
} from "resolvent";
import { HasRole, hasRole } from "resolvent/directives";
import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from "typeorm";
import { onEachDatabase } from "../support/databases.js";

function define() {
  @ObjectType()
  class Credit {
    @Field(() => Int, { nullable: true })
    @Column("integer", { nullable: true })
    @hasRole({ role: "admin" })
    cap;
  }
  class Terms {
    @Column(() => Credit, { prefix: false }) credit;
  }
  @ObjectType()
  @Entity("account")
  class Account {
    @Field(() => ID) @PrimaryColumn("integer") id;
    @Column(() => Terms, { prefix: false }) terms;
    @ManyToOne(() => Account, (it) => it.branches) head;
    @OneToMany(() => Account, (it) => it.head) branches;
  }
  @InputType()
  class CreditInput extends PartialType(PickType(Credit, ["cap"])) {}
  @InputType()
  class TermsInput {
    @Field(() => CreditInput, { nullable: true }) credit;
  }
  @InputType()
  class AccountInput {
    @Field(() => ID, { nullable: true }) id;
    @Field(() => TermsInput, { nullable: true }) terms;
    @Field(() => [AccountInput], { nullable: true }) branches;
  }
  const options = {
    create: AccountInput,
    update: AccountInput,
    nested: ["branches"],
    bulk: true,
    upsert: { on: ["id"] },
  };
  return {
    entities: [Account],
    resolvers: [EntityResolver(Account, options)],
    directives: [HasRole],
  };
}

onEachDatabase("null for an embedded object", define, (db) => {
  const cap = async () => (await db.sql("SELECT cap FROM account WHERE id = 2"))[0].cap;
  before(() => db.sql('INSERT INTO account (id, "headId") VALUES (1, NULL), (2, 1)'));
  const writes = {
    single: (terms) => `updateAccount(id: 2, input: { terms: ${terms} })`,
    nested: (terms) => `updateAccount(id: 1, input: { branches: [{ id: 2, terms: ${terms} }] })`,
    bulk: (terms) => `updateAccounts(changes: [{ id: 2, input: { terms: ${terms} } }])`,
    upsert: (terms) => `upsertAccount(input: { id: 2, terms: ${terms} })`,
  };
  for (const [name, write] of Object.entries(writes)) {
    it(`meets the guards of the fields that it clears, in a ${name} write`, async () => {
      for (const terms of ["null", "{ credit: null }"]) {
        await db.sql("UPDATE account SET cap = 500");
        const run = (...roles) =>
          db.client.as({ id: 1, roles }).run(`mutation { ${write(terms)} { id } }`);
        assert.deepEqual(
          [(await run()).errors?.[0].extensions.code, await cap()],
          ["FORBIDDEN", 500],
        );
        assert.deepEqual([(await run("admin")).errors, await cap()], [undefined, null]);
      }
    });
  }
});
