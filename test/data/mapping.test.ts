import assert from "node:assert/strict";
import {
  Ctx,
  EntityResolver,
  Field,
  InputType,
  Int,
  InterfaceType,
  ObjectType,
  Query,
  Resolver,
  RowScope,
  loadByKey,
} from "resolvent";
import {
  ChildEntity,
  Column,
  CreateDateColumn,
  DefaultNamingStrategy,
  Entity,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  TableInheritance,
  VirtualColumn,
} from "typeorm";
import { onEachDatabase } from "../support/databases.js";

class SnakeCase extends DefaultNamingStrategy {
  columnName(property, custom, prefixes) {
    return super
      .columnName(property, custom, prefixes)
      .replace(/[A-Z]/g, (it) => `_${it.toLowerCase()}`);
  }
  tableName(target, custom) {
    return `app_${super.tableName(target, custom)}`;
  }
}

function define(type) {
  @ObjectType()
  @Entity()
  class Country {
    @Field(() => String) @PrimaryColumn("varchar") code;
  }

  @ObjectType()
  class Address {
    @Field(() => String, { nullable: true }) @Column("varchar", { nullable: true }) cityName;
    @Field(() => String, { nullable: true }) @Column("varchar", { nullable: true }) street;
    @Field(() => Country, { nullable: true }) @ManyToOne(() => Country) country;
  }

  @ObjectType()
  @Entity()
  class Keeper {
    @Field(() => Int) @PrimaryColumn("int") id;
    @Field(() => Address) @Column(() => Address) home;
    @Field(() => Address) @Column(() => Address) work;
    @Field(() => Int)
    @Column("int", { transformer: { to: (it) => it * 100, from: (it) => it / 100 } })
    wage;
    @Column("boolean") active;
    @Column("simple-json") notes;
    @Column("simple-array") skills;
    @Column("simple-enum", { enum: [1, 2] }) grade;
    @Column("decimal", { precision: 8, scale: 2 }) score;
    @Column("date") born;
    @Column(type === "postgres" ? "jsonb" : "json", { nullable: true }) extra;
    @Column("varchar", { select: false, default: "hidden" }) secret;
    @CreateDateColumn() joinedAt;
    @Field(() => Int)
    @VirtualColumn("int", { query: (alias) => `SELECT ${alias}.id * 10` })
    tenfold;
    @Field(() => [Animal]) @OneToMany(() => Animal, (it) => it.keeper) animals;
    @Field(() => [Dog]) @OneToMany(() => Dog, (it) => it.walker) walked;
  }

  @InterfaceType()
  @Entity()
  @TableInheritance({ column: { type: "varchar", name: "kind" } })
  class Animal {
    @Field(() => Int) @PrimaryColumn("int") id;
    @Field(() => Keeper) @ManyToOne(() => Keeper, (it) => it.animals) keeper;
  }

  @ObjectType({ implements: Animal })
  @ChildEntity()
  class Dog extends Animal {
    @Field(() => String) @Column("varchar") trick;
    @Field(() => Keeper, { nullable: true }) @ManyToOne(() => Keeper, (it) => it.walked) walker;
  }

  @RowScope(({ user }) => Boolean(user) || { lives: 9 })
  @ObjectType({ implements: Animal })
  @ChildEntity()
  class Cat extends Animal {
    @Field(() => Int) @Column("int") lives;
  }

  @InputType()
  class AddressInput {
    @Field(() => String, { nullable: true }) cityName;
    @Field(() => String, { nullable: true }) countryId;
  }
  @InputType()
  class KeeperPatch {
    @Field(() => AddressInput, { nullable: true }) work;
  }
  @InputType()
  class NewDog {
    @Field(() => Int) id;
    @Field(() => String, { nullable: true }) trick;
    @Field(() => Int) keeper;
  }

  @Resolver()
  class Keepers extends EntityResolver(Keeper, { update: KeeperPatch }) {
    @Query(() => [Keeper]) found(@Ctx() { manager }) {
      return manager.find(Keeper, { order: { id: "ASC" } });
    }
  }
  @Resolver()
  class Dogs extends EntityResolver(Dog, { create: NewDog, delete: true }) {}

  const seed = async ({ manager }) => {
    await manager.insert(Country, [{ code: "fr" }, { code: "pe" }]);
    const common = {
      active: true,
      notes: { a: [1] },
      skills: ["x", "y"],
      grade: 2,
      score: 1.5,
      born: "1990-02-03",
      extra: { b: null },
    };
    await manager.insert(Keeper, [
      {
        id: 1,
        wage: 3,
        home: { cityName: "Lyon", country: { code: "fr" } },
        work: { cityName: "Lima", street: "S", country: { code: "pe" } },
        ...common,
      },
      {
        id: 2,
        wage: 4,
        home: { cityName: "Caen" },
        work: {},
        ...common,
        active: false,
        extra: null,
      },
    ]);
    await manager.insert(Dog, { id: 1, trick: "sit", keeper: { id: 1 }, walker: { id: 2 } });
    await manager.insert(Cat, [
      { id: 2, lives: 9, keeper: { id: 1 } },
      { id: 3, lives: 1, keeper: { id: 1 } },
    ]);
  };
  return {
    entities: [Country, Keeper, Animal, Dog, Cat],
    resolvers: [Keepers, Dogs, EntityResolver(Animal)],
    source: { namingStrategy: new SnakeCase() },
    seed,
  };
}

onEachDatabase("mappings, under a naming strategy", define, (db) => {
  it("gives every type of column the value that find gives", async () => {
    const context = await db.app.createContext();
    for (const [entity, id] of [
      [db.Keeper, 1],
      [db.Keeper, 2],
      [db.Animal, 1],
      [db.Animal, 2],
      [db.Dog, 1],
      [db.Dog, 2],
    ]) {
      assert.deepEqual(
        await loadByKey(context, entity, id),
        await db.manager.findOneBy(entity, { id }),
      );
    }
  });

  it("follows a relation inside an embedded class, for each of its embeddings", async () => {
    const fields = "{ home { cityName country { code } } work { country { code } } }";
    const expected = [
      { home: { cityName: "Lyon", country: { code: "fr" } }, work: { country: { code: "pe" } } },
      { home: { cityName: "Caen", country: null }, work: { country: null } },
    ];
    const [paged, found] = [
      await db.ask(`{ keepers { nodes ${fields} } }`),
      await db.ask(`{ found ${fields} }`),
    ];
    assert.deepEqual([paged.data.keepers.nodes, paged.count], [expected, 3]);
    assert.deepEqual([found.data.found, found.count], [expected, 3]);
  });

  it("filters and sorts by embedded, transformed and virtual columns", async () => {
    const idsOf = async (args) =>
      (await db.ask(`{ keepers(${args}) { nodes { id } } }`)).data.keepers.nodes.map(
        ({ id }) => id,
      );
    assert.deepEqual(await idsOf('filter: { home: { cityName: { eq: "Caen" } } }'), [2]);
    assert.deepEqual(await idsOf("orderBy: { field: HOME_CITY_NAME }"), [2, 1]);
    assert.deepEqual(await idsOf("filter: { wage: { gt: 3 } }"), [2]);
    assert.deepEqual(await idsOf("filter: { tenfold: { lt: 15 } }"), [1]);
    assert.deepEqual(await idsOf("orderBy: { field: TENFOLD, direction: DESC }"), [2, 1]);
  });

  it("gives each row of an inherited table its own class, relations and scope", async () => {
    const query =
      "{ found { animals { id keeper { id } ... on Dog { trick walker { id } } ... on Cat { lives } } walked { id } } }";
    const animals = [
      { id: 1, keeper: { id: 1 }, trick: "sit", walker: { id: 2 } },
      { id: 2, keeper: { id: 1 }, lives: 9 },
    ];
    const { data, count } = await db.ask(query);
    assert.deepEqual(
      [data.found, count],
      [
        [
          { animals, walked: [] },
          { animals: [], walked: [{ id: 1 }] },
        ],
        6,
      ],
    );
    assert.equal(
      (await db.ask(query, {}, db.client.as({ id: 1 }))).data.found[0].animals.length,
      3,
    );
  });

  it("keeps a subclass's resolver to its own rows", async () => {
    await db.client.expect("{ dog(id: 2) { id } dogs { totalCount } }", {
      data: { dog: null, dogs: { totalCount: 1 } },
    });
    assert.equal(await db.codeOf("mutation { deleteDog(id: 2) }"), "NOT_FOUND");
    await db.client.expect(
      'mutation { createDog(input: { id: 9, trick: "beg", keeper: 2 }) { trick keeper { id } } deleteDog(id: 9) }',
      {
        data: { createDog: { trick: "beg", keeper: { id: 2 } }, deleteDog: true },
      },
    );
  });

  it("pages all the subclasses through their interface", async () => {
    await db.client.expect("{ animals { nodes { __typename } } }", {
      data: { animals: { nodes: [{ __typename: "Dog" }, { __typename: "Cat" }] } },
    });
  });

  it("requires a subclass's required column, although the shared table does not", async () => {
    for (const trick of ["", "trick: null"]) {
      assert.equal(
        await db.codeOf(`mutation { createDog(input: { id: 8, keeper: 2, ${trick} }) { id } }`),
        "BAD_USER_INPUT",
      );
    }
    assert.equal(await db.manager.countBy(db.Dog, { id: 8 }), 0);
  });

  it("patches part of an embedding, and clears all of it for null", async () => {
    const patch = async (work) =>
      (
        await db.ask(
          "mutation ($work: AddressInput) { updateKeeper(id: 1, input: { work: $work }) { wage work { cityName street country { code } } } }",
          { work },
        )
      ).data.updateKeeper;
    assert.deepEqual(await patch({ cityName: "Nice", countryId: "fr" }), {
      wage: 3,
      work: { cityName: "Nice", street: "S", country: { code: "fr" } },
    });
    assert.deepEqual(await patch(null), {
      wage: 3,
      work: { cityName: null, street: null, country: null },
    });
  });
});
