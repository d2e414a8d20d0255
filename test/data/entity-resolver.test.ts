import assert from "node:assert/strict";
import { printType } from "graphql";
import {
  Arg,
  Ctx,
  EntityResolver,
  Field,
  ID,
  InputType,
  Int,
  Mutation,
  ObjectType,
  Resolver,
} from "resolvent";
import {
  BeforeInsert,
  Check,
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
} from "typeorm";
import { onEachDatabase } from "../support/databases.js";

function define() {
  const optional = { nullable: true };

  @ObjectType()
  @Entity()
  class Category {
    @Field(() => ID) @PrimaryGeneratedColumn() id;
    @Field(() => String) @Column("varchar") name;
    @OneToMany(() => Product, (it) => it.category) products;
  }

  @ObjectType()
  @Entity()
  class Tag {
    @Field(() => ID) @PrimaryGeneratedColumn("uuid") id;
    @DeleteDateColumn() deletedAt;
  }

  @ObjectType()
  @Entity()
  @Check("stock >= 0")
  class Product {
    @Field(() => ID) @PrimaryGeneratedColumn() id;
    @Field(() => String) @Column("varchar", { unique: true, length: 10 }) name;
    @Field(() => String, optional) @Column("varchar", { nullable: true }) note;
    @Field(() => Int) @Column("int", { default: 5 }) stock;
    @Field(() => String) @Column("varchar") slug;
    @Column("int", { nullable: true }) categoryId;
    @Field(() => Category, optional)
    @ManyToOne(() => Category, (it) => it.products, { eager: true })
    category;
    @Field(() => [Tag]) @ManyToMany(() => Tag) @JoinTable() tags;
    @BeforeInsert() makeSlug() {
      this.slug = String(this.name).toLowerCase();
    }
  }

  @InputType()
  class ProductInput {
    @Field(() => String, optional) name;
    @Field(() => String, { name: "remark", nullable: true }) note;
    @Field(() => Int, optional) stock;
    @Field(() => ID, optional) categoryId;
    @Field(() => [ID], optional) tagIds;
  }

  @Resolver()
  class Products extends EntityResolver(Product, {
    create: ProductInput,
    update: ProductInput,
    delete: true,
  }) {
    @Mutation(() => [String]) async createMany(
      @Arg("names", () => [String]) names,
      @Ctx() context,
    ) {
      return Promise.all(
        names.map((name) =>
          this.create({ name }, context).then(
            ({ slug }) => slug,
            (error) => error.extensions.code,
          ),
        ),
      );
    }
  }
  const seed = ({ manager }) => manager.insert(Category, [{ name: "first" }, { name: "second" }]);
  return {
    entities: [Category, Tag, Product],
    resolvers: [
      Products,
      EntityResolver(Category, { delete: true }),
      EntityResolver(Tag, { delete: true }),
    ],
    seed,
  };
}

onEachDatabase("EntityResolver", define, (db) => {
  let made = 0;
  const create = async (input = {}) =>
    (
      await db.client.data(
        "mutation ($input: ProductInput!) { createProduct(input: $input) { id } }",
        { input: { name: `p${made++}`, ...input } },
      )
    ).createProduct.id;
  const UPDATE =
    "mutation ($id: ID!, $input: ProductInput!) { updateProduct(id: $id, input: $input) { note stock category { name } tags { id } } }";
  const update = async (id, input) => (await db.client.data(UPDATE, { id, input })).updateProduct;
  const rowOf = (id) => db.sql(`SELECT * FROM product WHERE id = ${id}`);

  it("is read-only unless mutations are asked for, and names its fields after the type", async () => {
    const { schema } = await db.createApp({
      resolvers: [EntityResolver(db.Category), EntityResolver(db.Tag, { name: "box" })],
    });
    assert.equal(schema.getMutationType(), undefined);
    assert.deepEqual(Object.keys(schema.getQueryType().getFields()), [
      "category",
      "categories",
      "box",
      "boxes",
    ]);
    assert.match(
      printType(db.app.schema.getMutationType()),
      /createProduct\(input: ProductInput!\): Product!\n {2}updateProduct\(id: ID!, input: ProductInput!\): Product!\n {2}deleteProduct\(id: ID!\): Boolean!/,
    );
  });

  it("creates a row, with defaults, hooks and relations", async () => {
    const tag = await db.manager.save(new db.Tag());
    await db.client.expect(
      `mutation { createProduct(input: { name: "New", categoryId: "2", tagIds: ["${tag.id}"] }) { slug stock note category { name } tags { id } } }`,
      {
        data: {
          createProduct: {
            slug: "new",
            stock: 5,
            note: null,
            category: { name: "second" },
            tags: [{ id: tag.id }],
          },
        },
      },
    );
  });

  it("changes only the column that a patch sends", async () => {
    const id = await create({ remark: "kept", categoryId: 1 });
    const { result, statements } = await db.log.during(() => update(id, { stock: 7 }));
    assert.deepEqual(result, { note: "kept", stock: 7, category: { name: "first" }, tags: [] });
    const writes = statements.filter((it) => /^(UPDATE|INSERT|DELETE)/.test(it));
    assert.match(writes.join("\n"), /^UPDATE .product. SET .stock. = [^,]+ WHERE [^\n]+$/);
    assert.equal((await update(id, {})).stock, 7);
    assert.deepEqual((await update(id, { categoryId: 2 })).category, { name: "second" });
  });

  it("clears a nullable column for null, and writes nothing if a required one gets it", async () => {
    const id = await create({ remark: "old", categoryId: 1 });
    const before = await rowOf(id);
    const { errors } = await db.client.run(UPDATE, { id, input: { remark: "new", stock: null } });
    assert.deepEqual(
      [errors[0].message, errors[0].extensions],
      ['"stock" is required, and cannot be null.', { code: "BAD_USER_INPUT", fields: ["stock"] }],
    );
    assert.deepEqual(await rowOf(id), before);
    assert.deepEqual(await update(id, { remark: null, categoryId: null }), {
      note: null,
      stock: 5,
      category: null,
      tags: [],
    });
  });

  it("gives null on reads and NOT_FOUND on writes, for a missing or ill-formed id", async () => {
    for (const id of [
      "999",
      "abc",
      "",
      "1 OR 1=1",
      "1x",
      "1.5",
      "-1",
      "9".repeat(40),
      "99999999999",
      "\0",
    ]) {
      await db.client.expect(
        "query ($id: ID!) { product(id: $id) { id } tag(id: $id) { id } }",
        { data: { product: null, tag: null } },
        { id },
      );
      assert.equal(await db.codeOf(UPDATE, { id, input: {} }), "NOT_FOUND");
      assert.equal(
        await db.codeOf("mutation ($id: ID!) { deleteTag(id: $id) }", { id }),
        "NOT_FOUND",
      );
      assert.equal(
        await db.codeOf(UPDATE, { id: await create(), input: { categoryId: id } }),
        "BAD_USER_INPUT",
      );
    }
  });

  it("turns the database's refusals into coded errors without SQL", async () => {
    await create({ name: "taken", categoryId: 1 });
    const cases = [
      [
        'createProduct(input: { name: "taken" }) { id }',
        "CONFLICT",
        'Another Product has the same "name".',
      ],
      [
        `updateProduct(id: ${await create()}, input: { name: "taken" }) { id }`,
        "CONFLICT",
        'Another Product has the same "name".',
      ],
      [
        "deleteCategory(id: 1)",
        "CONFLICT",
        "This Category cannot be deleted while other rows refer to it.",
      ],
      ["createProduct(input: {}) { id }", "BAD_USER_INPUT", '"name" is required.'],
    ];
    if (db.type !== "mariadb")
      cases.push([
        'createProduct(input: { name: "x", stock: -1 }) { id }',
        "BAD_USER_INPUT",
        "The Product breaks a rule of the database.",
      ]);
    for (const [field, code, message] of cases) {
      const { errors } = await db.client.run(`mutation { ${field} }`);
      assert.deepEqual([errors[0].extensions.code, errors[0].message], [code, message]);
    }
    if (db.type !== "sqlite")
      assert.equal(
        await db.codeOf(
          'mutation { createProduct(input: { name: "far too long a name" }) { id } }',
        ),
        "BAD_USER_INPUT",
      );
  });

  it("deletes a row with its junction rows, or softly", async () => {
    const tag = await db.manager.save(new db.Tag());
    const id = await create({ tagIds: [tag.id] });
    await db.client.expect(`mutation { deleteTag(id: "${tag.id}") deleteProduct(id: ${id}) }`, {
      data: { deleteTag: true, deleteProduct: true },
    });
    assert.deepEqual(await rowOf(id), []);
    assert.ok(
      (await db.manager.findOne(db.Tag, { where: { id: tag.id }, withDeleted: true })).deletedAt,
    );
    assert.equal(await db.codeOf(`mutation { deleteTag(id: "${tag.id}") }`), "NOT_FOUND");
  });

  it("lets a resolver start writes together, and carry on after one fails", async () => {
    await db.client.expect('mutation { createMany(names: ["M1", "M1", "M2"]) }', {
      data: { createMany: ["m1", "CONFLICT", "m2"] },
    });
    assert.equal(await db.manager.countBy(db.Product, [{ name: "M1" }, { name: "M2" }]), 2);
  });

  it("reports at start-up an input field that would be lost, unless the method is overridden", async () => {
    @InputType()
    class Mistaken {
      @Field(() => String) nam;
      @Field(() => [ID]) products;
    }
    const Base = EntityResolver(db.Category, { create: Mistaken });
    await assert.rejects(
      db.createApp({ resolvers: [Base] }),
      /Mistaken.nam is no column.*Did you mean "name".*\n.*Mistaken.products is the inverse side/,
    );
    class Overriding extends Base {
      create({ nam }, context) {
        return super.create({ name: nam }, context);
      }
    }
    const app = await db.createApp({ resolvers: [Overriding] });
    const result = await app.execute({
      query: 'mutation { createCategory(input: { nam: "n", products: [] }) { name } }',
    });
    assert.deepEqual(result, { data: { createCategory: { name: "n" } } });
  });
});
