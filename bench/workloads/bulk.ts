import { Min, MinLength } from "class-validator";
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
  OmitType,
  Resolver,
  createApp,
  type Context,
} from "resolvent";
import { Column, Entity, PrimaryGeneratedColumn, type EntityManager } from "typeorm";
import { withDatabase, type DatabaseType } from "../databases.js";
import { measure } from "../measure.js";
import { printRatio, printTimings } from "../report.js";

const ROWS = 1000;

@ObjectType()
@Entity("product")
class Product {
  @Field(() => ID) @PrimaryGeneratedColumn() id!: number;
  @Field(() => String) @Column("varchar") @MinLength(2) name!: string;
  @Field(() => Int) @Column("integer") @Min(0) cents!: number;
  @Field(() => String) @Column("varchar") note!: string;
}

@InputType()
class NewProduct extends OmitType(Product, ["id"]) {}

function insert(manager: EntityManager, inputs: NewProduct[]): Promise<Product[]> {
  const { driver } = manager.dataSource;
  const rows = inputs.map(
    (_, at) => `(${[0, 1, 2].map((it) => driver.createParameter("p", 3 * at + it)).join()})`,
  );
  return manager.query(
    `INSERT INTO product (name, cents, note) VALUES ${rows.join()} RETURNING id, name, cents, note`,
    inputs.flatMap(({ name, cents, note }) => [name, cents, note]),
  );
}

@Resolver(() => Product)
class Products extends EntityResolver(Product, { create: NewProduct, bulk: true }) {
  @Mutation(() => [Product])
  byHand(
    @Arg("inputs", () => [NewProduct]) inputs: NewProduct[],
    @Ctx() { manager }: Context,
  ): Promise<Product[]> {
    return insert(manager, inputs);
  }
}

const inputs = Array.from({ length: ROWS }, (_, at) => ({
  name: `Product ${at}`,
  cents: at,
  note: `A note about product ${at}`,
}));

for (const type of ["postgres", "mariadb", "sqlite"] satisfies DatabaseType[]) {
  await withDatabase(type, [Product], async (dataSource) => {
    const app = await createApp({ resolvers: [Products], dataSource, logger: false });
    const through = (field: string) => async (): Promise<string> => {
      const query = `mutation ($inputs: [NewProduct!]!) { rows: ${field}(inputs: $inputs) { name cents } }`;
      return JSON.stringify(await app.execute({ query, variables: { inputs } }));
    };
    const timings = await measure({
      resolvent: through("createProducts"),
      "hand-written resolver": through("byHand"),
      "INSERT alone": async () => {
        const rows = await dataSource.transaction((manager) => insert(manager, inputs));
        return JSON.stringify({ data: { rows: rows.map(({ name, cents }) => ({ name, cents })) } });
      },
    });
    printTimings(`${type}: creating 1,000 rows`, timings);
    printRatio(timings, "resolvent", "hand-written resolver", 2);
    printRatio(timings, "resolvent", "INSERT alone", type === "postgres" ? 2 : undefined);
    await app.close();
  });
}
