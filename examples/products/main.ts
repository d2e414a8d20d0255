import { Min, MinLength } from "class-validator";
import { EntityResolver, OmitType, PartialType, createApp } from "resolvent";
import { Field, ID, InputType, Int, ObjectType } from "resolvent";
import { Column, DataSource, Entity, PrimaryGeneratedColumn } from "typeorm";

@ObjectType()
@Entity()
class Product {
  @Field(() => ID) @PrimaryGeneratedColumn() id!: number;
  @Field() @MinLength(2) @Column({ unique: true }) name!: string;
  @Field(() => Int) @Min(0) @Column() cents!: number;
  @Field({ nullable: true }) @Column({ nullable: true }) note?: string;
}

@InputType()
class CreateProductInput extends OmitType(Product, ["id"]) {}

@InputType()
class UpdateProductInput extends PartialType(CreateProductInput) {}

class ProductResolver extends EntityResolver(Product, {
  create: CreateProductInput,
  update: UpdateProductInput,
  delete: true,
  bulk: true,
  upsert: { on: ["name"] },
}) {}

const dataSource = new DataSource({
  type: "better-sqlite3",
  database: ":memory:",
  entities: [Product],
  synchronize: true,
});
const app = await createApp({ resolvers: [ProductResolver], dataSource });
const { url } = await app.listen({ port: Number(process.env.PORT ?? 4000) });
console.log(`${url}\nTry: mutation { createProduct(input: { name: "Tea", cents: 250 }) { id } }`);
