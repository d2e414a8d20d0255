import assert from "node:assert/strict";
import { GraphQLDirective, GraphQLEnumType, GraphQLScalarType, graphql, print } from "graphql";
import {
  Directive,
  EntityResolver,
  Field,
  ID,
  InputType,
  Int,
  InterfaceType,
  Mutation,
  NodeResolver,
  ObjectType,
  RelayNode,
  Resolver,
  Resolves,
  Root,
  Subscription,
  createUnionType,
  registerEnumType,
} from "resolvent";
import { Cache, cache } from "resolvent/directives";
import { Column, Entity, PrimaryColumn } from "typeorm";
import { plain, serve } from "../schema/support.js";
import {
  closeApps,
  start,
  sorted,
  rootsOf,
  fieldsOf,
  renamed,
  entityNamed,
  returning,
  taking,
  visitorOf,
  classOf,
} from "./naming.js";

describe("generated names", () => {
  afterEach(closeApps);

  describe("beside an application's type", () => {
    enum State {
      OPEN = "OPEN",
    }
    registerEnumType(State, { name: "State" });
    @ObjectType()
    class Place {
      @Field(() => String) @Column("varchar") city;
    }
    @ObjectType({ implements: RelayNode })
    @Entity()
    class Sale {
      @Field(() => ID) @PrimaryColumn("int") id;
      @Field(() => State) @Column("varchar") state;
      @Field(() => Place) @Column(() => Place) place;
    }
    @Resolver()
    class Sales extends EntityResolver(Sale, { delete: true }) {
      @Subscription(() => Int, { topics: "sold" }) sold() {}
    }
    const GENERATED = [
      ...["Connection", "Edge", "Filter", "PlaceFilter", "Order", "OrderField"].map(
        (it) => `Sale${it}`,
      ),
      ...["PageInfo", "SortDirection", "StringFilter", "IDFilter", "StateFilter", "Node"],
      ...["Query", "Mutation", "Subscription"],
    ];
    const KINDS = {
      "an object type": (name) => [[returning(classOf(ObjectType(name)))]],
      "an interface": (name) => [[returning(classOf(InterfaceType(name)))]],
      "an input type": (name) => [[taking(classOf(InputType(name)))]],
      "a union": (name) => [[returning(createUnionType({ name, types: () => [Place] }))]],
      "a scalar": (name) => [[returning(new GraphQLScalarType({ name }))]],
      "an enum": (name) => {
        const values = { MINE: "MINE" };
        registerEnumType(values, { name });
        return [[taking(values)]];
      },
      "an orphaned type": (name) => [[], { orphanedTypes: [classOf(ObjectType(name))] }],
      "a type that a visitor declares": (name) => {
        const sdl = `directive @mark(as: ${name}) on FIELD_DEFINITION enum ${name} { MINE }`;
        return [[], { directives: [visitorOf(sdl)] }];
      },
      "the argument type of a GraphQLDirective": (name) => {
        const args = { as: { type: new GraphQLEnumType({ name, values: { MINE: {} } }) } };
        const mark = new GraphQLDirective({ name: "mark", locations: ["FIELD"], args });
        return [[], { directives: [mark] }];
      },
      "a type inside an input class that only a directive takes": (name) => {
        const Inner = classOf(InputType(name));
        @InputType()
        class MarkOptions {
          @Field(() => Inner) inner;
        }
        const sdl = `directive @mark(as: ${MarkOptions.name}) on FIELD`;
        return [[], { directives: [visitorOf(sdl)] }];
      },
    };

    /** Uses every generated type by its name. */
    async function exercise({ app, data, manager }, taken) {
      const n = (name) => (name === taken ? `${name}_` : name);
      await manager.insert(Sale, { id: 1, state: "OPEN", place: { city: "Oslo" } });
      const source = `query ($filter: ${n("SaleFilter")}, $order: ${n("SaleOrder")}!) {
        __typename
        ... on ${n("Query")} { sales(filter: $filter, orderBy: [$order]) { ...page } }
      }
      fragment page on ${n("SaleConnection")} {
        __typename
        edges { ... on ${n("SaleEdge")} { __typename node { ... on ${n("Node")} { id } } } }
        pageInfo { ... on ${n("PageInfo")} { __typename } }
      }`;
      const variableValues = {
        filter: { state: { eq: "OPEN" }, place: { city: { eq: "Oslo" } } },
        order: { field: "PLACE_CITY", direction: "DESC" },
      };
      const expected = {
        __typename: n("Query"),
        sales: {
          __typename: n("SaleConnection"),
          edges: [{ __typename: n("SaleEdge"), node: { id: btoa("Sale:1") } }],
          pageInfo: { __typename: n("PageInfo") },
        },
      };
      assert.deepEqual(await data(source, variableValues), expected);
      const contextValue = await app.createContext();
      const result = await graphql({ schema: app.schema, source, variableValues, contextValue });
      assert.deepEqual(plain(result), { data: expected });
    }

    for (const [kind, define] of Object.entries(KINDS)) {
      it(`yield to ${kind}, whichever is built first`, async () => {
        for (const name of GENERATED) {
          const [own, options] = define(name);
          const first = await start([Sale], [...own, Sales, NodeResolver], options);
          const last = await start([Sale], [NodeResolver, Sales, ...own], options);
          assert.deepEqual(renamed(first.schema), [`${name}_`]);
          assert.equal(sorted(first.schema), sorted(last.schema));
          await exercise(first, name);
        }
      });
    }

    it("stay when the class of that name is no part of the schema", async () => {
      for (const name of GENERATED) [ObjectType(name), InputType(name)].forEach(classOf);
      const unused = visitorOf("directive @mark on FIELD enum PageInfo { MINE }");
      const client = await start([Sale], [Sales], { directives: [unused] });
      assert.deepEqual(renamed(client.schema), []);
      await exercise(client);
    });

    it("stay in one app while they yield in another", async () => {
      const before = await start([Sale], [Sales]);
      await start([Sale], [Sales, returning(classOf(ObjectType("Node")))]);
      await exercise(before);
      await exercise(await start([Sale], [Sales]));
    });

    it("take as many underscores as make them free", async () => {
      const orphanedTypes = ["PageInfo", "PageInfo_"].map((it) => classOf(ObjectType(it)));
      const { schema } = await start([Sale], [Sales], { orphanedTypes });
      assert.deepEqual(fieldsOf(schema, "PageInfo_"), ["mine"]);
      assert.ok(fieldsOf(schema, "PageInfo__").includes("endCursor"));
    });

    it("serve a visitor that names them, or declares what they already hold", async () => {
      const mark = visitorOf(
        "directive @mark(by: SaleOrder, to: SortDirection) on FIELD enum SortDirection { ASC DESC }",
      );
      const { schema } = await start([Sale], [Sales], { directives: [mark] });
      assert.deepEqual(renamed(schema), []);
      assert.deepEqual(fieldsOf(schema, "SaleOrder"), ["field", "direction"]);
    });

    it("show in the syntax nodes that tools read", async () => {
      @Resolver()
      class Marked extends EntityResolver(Sale) {
        @Directive("@mark") findMany(args, context) {
          return super.findMany(args, context);
        }
      }
      const { schema } = await start([Sale], [Marked], {
        directives: [visitorOf("directive @mark on FIELD_DEFINITION")],
        orphanedTypes: [classOf(ObjectType("SaleConnection"))],
      });
      assert.equal(print(schema.getQueryType().getFields().sales.astNode.type), "SaleConnection_!");
    });
  });

  describe("among entities", () => {
    it("let Purchase, PurchaseOrder and PurchaseOrderField each have a connection", async () => {
      const entities = ["Purchase", "PurchaseOrder", "PurchaseOrderField"].map((it) =>
        entityNamed(it),
      );
      const resolvers = entities.map((it) => EntityResolver(it));
      const { schema, data, manager } = await start(entities, resolvers);
      assert.deepEqual(renamed(schema).sort(), ["PurchaseOrderField_", "PurchaseOrder_"]);
      assert.equal(sorted((await start(entities, resolvers.toReversed())).schema), sorted(schema));
      await manager.insert(entities[1], { id: 1, title: "a" });
      assert.deepEqual(
        await data(
          `query ($a: [PurchaseOrder_!], $b: [PurchaseOrderOrder!]) {
            purchases(orderBy: $a) { totalCount }
            purchaseOrders(orderBy: $b) { nodes { __typename } }
          }`,
          { a: { field: "TITLE" }, b: { field: "TITLE" } },
        ),
        {
          purchases: { totalCount: 0 },
          purchaseOrders: { nodes: [{ __typename: "PurchaseOrder" }] },
        },
      );
    });

    it("go to a type's own filter, then to the least deeply embedded, then alphabetically", async () => {
      const holding = (name, property, Inner) => {
        const Holder = entityNamed(name);
        Field(() => Inner)(Holder.prototype, property);
        Column(() => Inner)(Holder.prototype, property);
        return Holder;
      };
      const part = (property, Inner) => {
        @ObjectType(`Part_${property}`)
        class Part {}
        Field(() => Inner ?? String)(Part.prototype, property);
        Column(Inner ? () => Inner : "varchar")(Part.prototype, property);
        return Part;
      };
      const Customer = holding("Customer", "homeAddress", part("second"));
      const Nested = part("address", part("fourth"));
      Field(() => Nested)(Customer.prototype, "home");
      Column(() => Nested)(Customer.prototype, "home");
      const entities = [
        Customer,
        holding("CustomerHome", "address", part("third")),
        entityNamed("CustomerHomeAddress"),
      ];
      const resolvers = entities.map((it) => EntityResolver(it));
      for (const listed of [resolvers, resolvers.toReversed()]) {
        const { schema } = await start(entities, listed);
        assert.deepEqual(
          ["", "_", "__", "___"].map((it) => fieldsOf(schema, `CustomerHomeAddressFilter${it}`)[0]),
          ["id", "second", "third", "fourth"],
        );
      }
    });

    it("let an entity named Node have a global id", async () => {
      const Node = entityNamed("Node", { implements: RelayNode });
      const resolver = EntityResolver(Node, { name: "vertex" });
      const { data, manager } = await start([Node], [resolver, NodeResolver]);
      await manager.insert(Node, { id: 1, title: "a" });
      const id = btoa("Node:1");
      assert.deepEqual(
        await data(
          `{ node(id: "${id}") { __typename ... on Node_ { id } ... on Node { title } } }`,
        ),
        { node: { __typename: "Node", id, title: "a" } },
      );
    });

    it("do not hide a clash between the application's own types", async () => {
      const Twin = entityNamed("Twin");
      await assert.rejects(
        serve([returning(Twin)], {
          orphanedTypes: [classOf(InputType("Twin"))],
        }),
        /both called "Twin"/,
      );
    });
  });

  describe("of root types", () => {
    for (const name of ["Query", "Mutation", "Subscription"]) {
      it(`leave an entity named ${name} an ordinary type, in an app that only reads`, async () => {
        const Row = entityNamed(name);
        cache({ ttl: 60 })(Row.prototype, "title");
        const { schema, data, manager } = await start([Row], [EntityResolver(Row)], {
          directives: [Cache],
        });
        const query = name === "Query" ? "Query_" : "Query";
        assert.deepEqual(rootsOf(schema), [query, undefined, undefined]);
        await manager.insert(Row, [
          { id: 1, title: "a" },
          { id: 2, title: "b" },
        ]);
        const field = name.toLowerCase();
        assert.deepEqual(
          await data(`{ a: ${field}(id: 1) { __typename title } b: ${field}(id: 2) { title } }`),
          { a: { __typename: name, title: "a" }, b: { title: "b" } },
        );
      });
    }

    it("yield to entities of all three names, and still run their operations", async () => {
      const entities = ["Query", "Mutation", "Subscription"].map((it) => entityNamed(it));
      @Resolver()
      class Plans {
        @Mutation(() => entities[2]) async renew() {
          const row = await client.manager.save(entities[2], { id: 1, title: "a" });
          await client.app.pubSub.publish("renewed", row);
          return row;
        }
        @Subscription(() => entities[2], { topics: "renewed" }) renewed(@Root() row) {
          return row;
        }
      }
      const client = await start(entities, [Plans, ...entities.map((it) => EntityResolver(it))]);
      assert.deepEqual(rootsOf(client.schema), ["Query_", "Mutation_", "Subscription_"]);
      const events = await client.app.subscribe({
        query:
          "subscription { ... on Subscription_ { renewed { ... on Subscription { title } } } }",
      });
      const event = events.next();
      assert.deepEqual(await client.data("mutation { __typename renew { __typename } }"), {
        __typename: "Mutation_",
        renew: { __typename: "Subscription" },
      });
      assert.deepEqual(plain((await event).value), { data: { renewed: { title: "a" } } });
      await events.return();
    });

    @Resolves("Query")
    class Plan {
      plan() {
        return { id: 1 };
      }
    }

    it("are those that typeDefs lists, beside an ordinary Subscription", async () => {
      @Resolves("Subscription", { properties: ["id"] })
      class Row {}
      const typeDefs =
        "schema { query: Query } type Query { plan: Subscription } type Subscription { id: ID }";
      const { schema, data } = await start([], [Plan, Row], { typeDefs });
      assert.deepEqual(rootsOf(schema), ["Query", undefined, undefined]);
      assert.deepEqual(await data("{ plan { id } }"), { plan: { id: "1" } });
    });

    it("are not taken by an enum or input of typeDefs or of a visitor", async () => {
      const { schema } = await start([], [Plan], {
        typeDefs: "type Query { plan(after: Mutation): ID } input Mutation { id: ID }",
        directives: [
          visitorOf("directive @needs(plan: Subscription) on FIELD enum Subscription { PRO }"),
        ],
      });
      assert.deepEqual(rootsOf(schema), ["Query", undefined, undefined]);
    });
  });
});
