import assert from "node:assert/strict";
import { getNamedType } from "graphql";
import {
  Authorized,
  ConnectionArgs,
  ConnectionColumns,
  Ctx,
  EntityResolver,
  Field,
  FieldResolver,
  Int,
  InterfaceType,
  ListOrder,
  ObjectType,
  ConnectionField,
  Query,
  Resolver,
  connectionOf,
  paginate,
} from "resolvent";
import { HasRole, hasRole } from "resolvent/directives";
import { Column, DataSource, Entity, ManyToOne, OneToMany, PrimaryColumn } from "typeorm";
import { serve } from "../schema/support.js";
import { closeApps, family } from "./item-family.js";

const none = () => undefined;
const optional = { nullable: true };
const admin = hasRole({ role: "admin" });
const apps = [];

/** Clerks in an office. Each option is a decorator for the class or member that it names. */
async function start(on = {}) {
  const at = (name) => on[name] ?? none;
  @at("Office")
  @ObjectType()
  @Entity()
  class Office {
    @at("officeId") @Field(() => Int) @PrimaryColumn("int") id;
    @at("floor") @Field(() => Int, optional) @Column("int", { nullable: true }) floor;
    @at("clerks")
    @ConnectionField(() => Clerk)
    @ListOrder({ "home.door": "ASC" })
    @OneToMany(() => Clerk, (it) => it.office)
    clerks;
  }
  @at("Home")
  @ObjectType()
  class Home {
    @Field(() => Int, optional) @Column("int", { nullable: true }) door;
    @Field(() => Office, optional) @ManyToOne(() => Office) nearest;
  }
  @InterfaceType()
  class Paid {
    @at("pay") @Field(() => Int, { name: "pay", nullable: true }) amount;
    @at("site") @Field(() => Office, { name: "site", nullable: true }) place;
  }
  @at("Clerk")
  @at("columns")
  @ObjectType({ implements: Paid })
  @Entity()
  class Clerk {
    @Field(() => Int) @PrimaryColumn("int") id;
    @at("wage")
    @Field(() => Int, optional)
    @Field(() => Int, { name: "pay", nullable: true })
    @Column("int", { nullable: true })
    wage;
    @Field(() => Int, optional) @Column("int", { nullable: true, select: false }) pin;
    @at("home") @Field(() => Home) @Column(() => Home) home;
    @Column("int", { nullable: true }) officeId;
    @at("office")
    @Field(() => Office, optional)
    @Field(() => Office, { name: "site", nullable: true })
    @ManyToOne(() => Office, (it) => it.clerks)
    office;
  }
  @Resolver(() => Clerk)
  class Clerks extends EntityResolver(Clerk) {
    @Query(() => connectionOf(Clerk))
    sorted(@ConnectionArgs(() => Clerk) args, @Ctx() context) {
      const orderBy = [{ field: context.user.order, direction: "ASC" }];
      return paginate(context, Clerk, { ...args, orderBy });
    }
  }
  @at("Offices")
  @Resolver(() => Office)
  class Offices {
    @at("rent") @FieldResolver(() => Int, optional) rent() {}
  }
  const dataSource = new DataSource({
    type: "better-sqlite3",
    database: ":memory:",
    entities: [Office, Clerk],
    synchronize: true,
  });
  const client = await serve([Clerks, Offices, EntityResolver(Office)], {
    dataSource,
    directives: [HasRole],
    authChecker: () => false,
    connections: { relations: true, aggregates: true },
  });
  apps.push(client.app);
  await dataSource.manager.insert(Office, { id: 1 });
  await dataSource.manager.insert(Clerk, { id: 1, wage: 5, officeId: 1 });
  const { args, type } = client.app.schema.getQueryType().getFields().clerks;
  const typeOf = (name) => getNamedType(args.find((it) => it.name === name)?.type);
  const order = getNamedType(typeOf("orderBy")?.getFields().field.type);
  return {
    ...client,
    filters: Object.keys(typeOf("filter")?.getFields() ?? {}),
    orders: order?.getValues().map(({ value }) => value) ?? [],
    aggregates: Object.keys(
      getNamedType(getNamedType(type).getFields().aggregate.type).getFields(),
    ),
  };
}

const isReadable = (cursor) => Buffer.from(cursor, "base64url").toString().startsWith('["');

describe("what a connection offers of guarded members", () => {
  afterEach(() => Promise.all(apps.splice(0).map((app) => app.close())));
  afterEach(closeApps);

  for (const [title, on, name] of [
    ["a guarded embedding, nor its relations", { home: admin }, "home"],
    [
      "a relation to a class whose every field is guarded",
      { officeId: admin, floor: admin, clerks: admin, rent: admin },
      "office",
    ],
    ["a relation that is guarded under its other name", { site: Authorized() }, "office"],
    ["a relation to a type with a guarded resolver class", { Offices: admin }, "office"],
    ["a guarded relation", { office: admin }, "office"],
    ["a relation to a guarded class", { Office: admin }, "office"],
    ["a relation of a guarded class", { Clerk: admin }, "office"],
    ["a column of a guarded class", { Clerk: admin }, "wage"],
    ["a column that is guarded under its other name", { pay: Authorized() }, "wage"],
  ]) {
    it(`is no filter or order on ${title}`, async () => {
      const offers = ({ filters, orders }) =>
        [filters, orders].map((all) => all.some((it) => it.split(".")[0] === name));
      assert.deepEqual(offers(await start()), [true, true]);
      assert.deepEqual(offers(await start(on)), [false, false]);
    });
  }

  it("is no filter on a column that TypeORM does not select", async () =>
    assert.equal((await start()).filters.includes("pin"), false));

  for (const [title, name, guard] of [
    ["a column with a directive", "wage", admin],
    ["a column with @Authorized", "wage", Authorized()],
    ["a guarded relation", "office", admin],
  ]) {
    it(`cannot be widened to ${title} by listing it`, () =>
      assert.rejects(
        start({ [name]: guard, columns: ConnectionColumns({ filter: [name] }) }),
        new RegExp(`lists "${name}" in filter, which is no exposed, unguarded column`),
      ));
  }

  it("is no sum of a guarded class's listed column, unless that is asked for too", async () => {
    const sums = async (aggregates) => {
      const columns = ConnectionColumns({ filter: ["wage"], aggregates });
      return (await start({ Clerk: admin, columns })).aggregates.includes("sum");
    };
    assert.deepEqual([await sums(undefined), await sums(true)], [false, true]);
  });

  for (const [title, on, order] of [
    ["a guarded column", { wage: admin }, "wage"],
    ["a copy of a guarded key", { officeId: admin }, "officeId"],
    ["a guarded column of a relation", { floor: admin }, "office.floor"],
  ]) {
    it(`is no readable cursor, where a resolver sorts by ${title}`, async () => {
      const isOpen = async (client) => {
        const { sorted } = await client
          .as({ id: 1, order })
          .data("{ sorted { edges { cursor } } }");
        return isReadable(sorted.edges[0].cursor);
      };
      assert.deepEqual([await isOpen(await start()), await isOpen(await start(on))], [true, false]);
    });
  }

  it("is no readable cursor, where a list is ordered by a column of a guarded class", async () => {
    const isOpen = async (client) => {
      const { office } = await client.data("{ office(id: 1) { clerks { edges { cursor } } } }");
      return isReadable(office.clerks.edges[0].cursor);
    };
    assert.equal(await isOpen(await start()), true);
    assert.equal(await isOpen(await start({ Home: admin })), false);
  });

  it("is no way to test a guarded key with a cursor that is written by hand", async () => {
    const { offices } = await (await start()).data("{ offices { edges { cursor } } }");
    const query = `{ offices(after: "${offices.edges[0].cursor}") { totalCount } }`;
    const { errors } = await (await start({ officeId: admin })).run(query);
    assert.equal(errors?.[0].message, '"after" is not a valid cursor.');
  });

  it("is no filter on a relation that an implementation guards", async () => {
    const filtersOf = async (guard) => {
      const { Item, child, start } = family();
      Field(() => Item, optional)(Item.prototype, "outer");
      ManyToOne(() => Item)(Item.prototype, "outer");
      ConnectionColumns({ relations: true })(Item);
      @child
      class Secret extends Item {
        @guard @Field(() => Item, optional) outer;
      }
      const { args } = (await start([Secret])).app.schema.getQueryType().getFields().items;
      return args.find(({ name }) => name === "filter").type.getFields();
    };
    assert.ok("outer" in (await filtersOf(none)));
    assert.ok(!("outer" in (await filtersOf(admin))));
  });
});
