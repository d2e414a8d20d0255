import assert from "node:assert/strict";
import { printSchema } from "graphql";
import {
  Arg,
  Ctx,
  EntityResolver,
  Field,
  ID,
  InputType,
  ObjectType,
  Query,
  Resolver,
  createApp,
} from "resolvent";
import { Column, DataSource, Entity, ManyToOne, OneToMany, PrimaryGeneratedColumn } from "typeorm";

@ObjectType()
@Entity()
class Crate {
  @Field(() => ID) @PrimaryGeneratedColumn() id;
  @Column("varchar") label;
  @Column("varchar", { unique: true }) code;
  @OneToMany(() => Jar, (jar) => jar.crate) jars;
}
@ObjectType()
@Entity()
class Jar {
  @Field(() => ID) @PrimaryGeneratedColumn() id;
  @Column("varchar") name;
  @ManyToOne(() => Crate, (crate) => crate.jars) crate;
}

function input(name, fields) {
  const target = { [name]: class {} }[name];
  for (const [property, [type, nullable = true]] of Object.entries<any>(fields))
    Field(() => type, { nullable })(target.prototype, property);
  InputType(name)(target);
  return target;
}
const JarInput = input("JarInput", { name: [String] });
const Flat = input("Flat", { label: [String], code: [String] });
const Nesting = input("Nesting", { jars: [[JarInput]] });

async function schemaOf(...resolvers) {
  const dataSource = new DataSource({
    type: "better-sqlite3",
    database: ":memory:",
    entities: [Crate, Jar],
    synchronize: true,
  });
  const app = await createApp({ resolvers, dataSource, logger: false });
  await app.close();
  return app.schema;
}

describe("the options of compound writes", () => {
  it("add the mutations that are asked for, and no others", async () => {
    const schema = await schemaOf(
      EntityResolver(Crate, {
        create: Flat,
        update: Flat,
        delete: true,
        bulk: true,
        upsert: { on: ["code"] },
      }),
    );
    const sdl = printSchema(schema);
    for (const line of [
      "createCrates(inputs: [Flat!]!): [Crate!]!",
      "updateCrates(changes: [CrateChange!]!): [Crate!]!",
      "deleteCrates(ids: [ID!]!): Int!",
      "upsertCrate(input: Flat!): Crate!",
      "input CrateChange {\n  id: ID!\n  input: Flat!\n}",
    ])
      assert.ok(sdl.includes(line), line);
    const few = await schemaOf(
      EntityResolver(Crate, { delete: true, bulk: true }),
      EntityResolver(Jar, { create: JarInput }),
    );
    assert.deepEqual(Object.keys(few.getMutationType().getFields()), [
      "deleteCrate",
      "deleteCrates",
      "createJar",
    ]);
  });

  it("let an application's type keep the name of a change", async () => {
    const Own = input("CrateChange", { note: [String] });
    @Resolver()
    class Other {
      @Query(() => String) echo(@Arg("it", () => Own) it) {
        return it.note;
      }
    }
    const schema = await schemaOf(EntityResolver(Crate, { update: Flat, bulk: true }), Other);
    assert.equal(
      String(schema.getMutationType().getFields().updateCrates.args[0].type),
      "[CrateChange_!]!",
    );
  });

  const MISUSES = [
    [{ bulk: true }, /"bulk" needs "create", "update" or "delete"/],
    [{ create: Flat, bulk: true, plural: "crate" }, /"plural" that differs/],
    [{ create: Flat, nested: "jars" }, /"nested" must be an array/],
    [{ create: Flat, upsert: { on: ["code"] } }, /"upsert" needs "create" and "update"/],
    [{ create: Flat, update: Flat, upsert: { on: [] } }, /"upsert" needs its key/],
    [{ create: Nesting, nested: ["jar"] }, /"jar" is no relation of Crate. Did you mean "jars"/],
    [{ create: Flat, nested: ["jars"] }, /"jars" is no field of Flat/],
    [{ create: Nesting }, /Nesting.jars is the inverse side.*list the relation in "nested"/],
    [
      { create: input("One", { jars: [JarInput] }), nested: ["jars"] },
      /One.jars must be a list of input objects/,
    ],
    [
      {
        create: input("A", { jars: [[input("Tied", { crateId: [ID, false] })]] }),
        nested: ["jars"],
      },
      /Tied.crateId is set by the parent/,
    ],
    [
      { create: input("B", { jars: [[input("Typo", { nmae: [String] })]] }), nested: ["jars"] },
      /Typo.nmae is no column or relation of Jar/,
    ],
    [
      { create: Flat, update: Flat, upsert: { on: ["label"] } },
      /nothing keeps "label" of Crate unique/,
    ],
    [
      { create: Flat, update: Flat, upsert: { on: ["cod"] } },
      /"cod" is no column of Crate. Did you mean "code"/,
    ],
    [
      { create: input("C", { label: [String] }), update: Flat, upsert: { on: ["code"] } },
      /C has no field for "code"/,
    ],
    [
      {
        create: input("D", { code: [String] }),
        update: input("E", { label: [String, false] }),
        upsert: { on: ["code"] },
      },
      /E requires "label", which D lacks/,
    ],
  ];
  for (const [options, message] of MISUSES)
    it(`stop start-up with ${message.source}`, () =>
      assert.rejects(async () => schemaOf(EntityResolver(Crate, options)), message));

  it("stop start-up where it is not known which operation a nested row must pass", async () => {
    const crates = EntityResolver(Crate, { create: Nesting, nested: ["jars"] });
    const jars = (name?) => EntityResolver(Jar, { create: JarInput, name });
    await assert.rejects(
      schemaOf(crates, jars("pot"), jars("tin")),
      /could pass through "createPot" or "createTin"/,
    );
    assert.ok(await schemaOf(crates, jars("pot"), jars()));
  });

  it("stop start-up where an override needs an argument that no item has", async () => {
    @Resolver(() => Jar)
    class Jars extends EntityResolver(Jar, { create: JarInput, bulk: true }) {
      create(@Arg("input", () => JarInput) given, @Ctx() context, @Arg("why", () => String) _why) {
        return super.create(given, context);
      }
    }
    await assert.rejects(schemaOf(Jars), /Jars.create has the required argument "why"/);
  });
});
