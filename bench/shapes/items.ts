import SchemaBuilder from "@pothos/core";
import { constant, lambda, makeGrafastSchema } from "grafast";
import type { GraphQLSchema } from "graphql";
import { Arg, Field, Float, ID, Int, ObjectType, Query, Resolver } from "resolvent";
import { buildSchema } from "type-graphql";
import {
  onGrafast,
  onGraphqlJs,
  onJit,
  onResolvent,
  plainSchema,
  range,
  type Request,
} from "../contenders.js";
import type { Contender } from "../measure.js";

@ObjectType()
export class Item {
  @Field(() => ID) id!: number;
  @Field() name!: string;
  @Field(() => Float) price!: number;
  @Field(() => Int) stock!: number;
  @Field() isActive!: boolean;
}

export const ITEM_FIELDS = "id name price stock isActive";

/** What the HTTP workloads post. */
export const ITEMS_BODY = JSON.stringify({ query: `{ items { ${ITEM_FIELDS} } }` });

export const ITEM_SDL = `type Query { item(id: Int!): Item items: [Item!]! }
  type Item { id: ID! name: String! price: Float! stock: Int! isActive: Boolean! }`;

/** Flat rows of five scalars. */
export function makeItems(count: number): Item[] {
  return range(count).map((id) => ({
    id,
    name: `Item ${id}`,
    price: id / 4,
    stock: id % 97,
    isActive: id % 3 > 0,
  }));
}

/** What hand-written code makes of a row. */
export function showItem({ id, name, price, stock, isActive }: Item): object {
  return { id: String(id), name, price, stock, isActive };
}

/** The resolver class that both TypeGraphQL and Resolvent serve. */
export function itemResolver(items: Item[]): new () => object {
  @Resolver()
  class ItemResolver {
    @Query(() => Item, { nullable: true })
    item(@Arg("id", () => Int) id: number): Item | undefined {
      return items[id];
    }

    @Query(() => [Item])
    items(): Item[] {
      return items;
    }
  }
  return ItemResolver;
}

/** The same fields as plain resolver functions. */
export function itemFunctions(items: Item[]): {
  Query: { item: (root: unknown, args: { id: number }) => Item | undefined; items: () => Item[] };
} {
  return { Query: { item: (_, { id }) => items[id], items: () => items } };
}

function pothosSchema(items: Item[]): GraphQLSchema {
  const builder = new SchemaBuilder<{ DefaultFieldNullability: false }>({
    defaultFieldNullability: false,
  });
  const type = builder.objectRef<Item>("Item").implement({
    fields: (t) => ({
      id: t.exposeID("id"),
      name: t.exposeString("name"),
      price: t.exposeFloat("price"),
      stock: t.exposeInt("stock"),
      isActive: t.exposeBoolean("isActive"),
    }),
  });
  builder.queryType({
    fields: (t) => ({
      item: t.field({
        type,
        nullable: true,
        args: { id: t.arg.int({ required: true }) },
        resolve: (_, { id }) => items[id],
      }),
      items: t.field({ type: [type], resolve: () => items }),
    }),
  });
  return builder.toSchema();
}

function grafastSchema(items: Item[]): GraphQLSchema {
  const find = (id: unknown): Item | undefined => items[id as number];
  const all = (): Item[] => items;
  return makeGrafastSchema({
    typeDefs: ITEM_SDL,
    objects: {
      Query: {
        plans: {
          item: (_, args) => lambda(args.getRaw("id"), find, true),
          // A constant would be folded into the plan, which is caching the result.
          items: () => lambda(constant(0), all),
        },
      },
    },
  });
}

/** Every framework, answering one request over these rows. */
export async function itemContenders(
  items: Item[],
  request: Request,
): Promise<Record<string, Contender>> {
  const resolver = itemResolver(items);
  return {
    stock: onGraphqlJs(await buildSchema({ resolvers: [resolver] }), request),
    jit: onJit(plainSchema(ITEM_SDL, itemFunctions(items)), request),
    pothos: onGraphqlJs(pothosSchema(items), request),
    grafast: onGrafast(grafastSchema(items), request),
    resolvent: await onResolvent({ resolvers: [resolver] }, request),
  };
}
