import { Min, MinLength } from "class-validator";
import { EntityResolver, Field, ID, InputType, Int, ObjectType, createApp } from "resolvent";
import { Column, DataSource, Entity, PrimaryGeneratedColumn } from "typeorm";

@ObjectType()
@Entity()
class Product {
  @Field(() => ID) @PrimaryGeneratedColumn() id!: number;
  @Field() @Column({ unique: true }) name!: string;
  @Field(() => Int) @Column() cents!: number;
  @Field({ nullable: true }) @Column({ nullable: true }) note?: string;
}

@InputType()
class CreateProductInput {
  @Field() @MinLength(2) name!: string;
  @Field(() => Int) @Min(0) cents!: number;
  @Field({ nullable: true }) note?: string;
}

@InputType()
class UpdateProductInput {
  @Field({ nullable: true }) @MinLength(2) name?: string;
  @Field(() => Int, { nullable: true }) @Min(0) cents?: number;
  @Field({ nullable: true }) note?: string;
}

class ProductResolver extends EntityResolver(Product, {
  create: CreateProductInput,
  update: UpdateProductInput,
  delete: true,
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
