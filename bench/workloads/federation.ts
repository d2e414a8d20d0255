import { buildSubgraphSchema } from "@apollo/subgraph";
import DataLoader from "dataloader";
import { parse } from "graphql";
import { EntityResolver, Field, ID, Int, Key, ObjectType } from "resolvent";
import { Column, Entity, In, PrimaryColumn, type DataSource } from "typeorm";
import { onGraphqlJs, onResolvent, range } from "../contenders.js";
import { withDatabase } from "../databases.js";
import { measure, type Contender } from "../measure.js";
import { printComparison } from "../report.js";

const [ROWS, REFERENCES] = [5000, 1000];

@Key("id")
@ObjectType()
@Entity("product")
class Product {
  @Field(() => ID) @PrimaryColumn() id!: number;
  @Field() @Column() sku!: string;
  @Field() @Column() name!: string;
  @Field(() => Int) @Column() cents!: number;
  @Field(() => Int) @Column() grams!: number;
  @Field() @Column() description!: string;
}

const typeDefs = parse(`
  extend schema @link(url: "https://specs.apollo.dev/federation/v2.7", import: ["@key"])
  type Product @key(fields: "id") {
    id: ID! sku: String! name: String! cents: Int! grams: Int! description: String!
  }`);

const request = {
  query: `query ($representations: [_Any!]!) {
    _entities(representations: $representations) { ... on Product { id sku name cents } }
  }`,
  variables: {
    // Distinct, and in no order of the table's.
    representations: range(REFERENCES).map((at) => ({
      __typename: "Product",
      id: String((at * 7919) % ROWS),
    })),
  },
};

interface Loaders {
  products: DataLoader<number, Product | null>;
}

/** `@apollo/subgraph` on graphql-js, with a DataLoader for each request around `find`. */
function onApollo(find: (ids: readonly number[]) => Promise<Product[]>): Contender {
  const __resolveReference = ({ id }: { id: string }, { products }: Loaders): unknown =>
    products.load(Number(id));
  const schema = buildSubgraphSchema({ typeDefs, resolvers: { Product: { __resolveReference } } });
  const load = async (ids: readonly number[]): Promise<(Product | null)[]> => {
    const byId = new Map((await find(ids)).map((it) => [it.id, it]));
    return ids.map((id) => byId.get(id) ?? null);
  };
  return onGraphqlJs(schema, { ...request, context: () => ({ products: new DataLoader(load) }) });
}

async function fill({ manager }: DataSource): Promise<void> {
  const products = range(ROWS).map((id) => ({
    id,
    sku: `SKU-${id}`,
    name: `Product ${id}`,
    cents: 100 + id,
    grams: id % 900,
    description: `What there is to say about product ${id}.`,
  }));
  for (let at = 0; at < ROWS; at += 500)
    await manager.insert(Product, products.slice(at, at + 500));
}

for (const type of ["sqlite", "postgres"] as const) {
  await withDatabase(type, [Product], async (dataSource) => {
    await fill(dataSource);
    await dataSource.query("ANALYZE");
    const timings = await measure({
      apollo: onApollo((ids) => dataSource.manager.findBy(Product, { id: In(ids) })),
      "apollo with plain SQL": onApollo((ids) =>
        dataSource.query(`SELECT id, sku, name, cents FROM product WHERE id IN (${ids.join()})`),
      ),
      resolvent: await onResolvent(
        { federation: true, resolvers: [EntityResolver(Product)], dataSource },
        request,
      ),
    });
    printComparison(`federation: _entities for 1,000 references, on ${type}`, timings, {
      apollo: 3,
    });
  });
}
