import {
  BatchFieldResolver,
  Ctx,
  EntityResolver,
  External,
  Field,
  ID,
  Int,
  InterfaceObject,
  Key,
  ObjectType,
  Override,
  Requires,
  Resolver,
  Roots,
  RowScope,
  Shareable,
  type AppOptions,
  type Context,
} from "resolvent";
import { Column, Entity, In, PrimaryColumn, type EntityManager } from "typeorm";

// These four live in the catalog. Here each is its key, and what this subgraph adds to it.

@Key("id")
@InterfaceObject()
@ObjectType()
class Item {
  @Field(() => ID) id!: string;
}

@Key("handle")
@ObjectType()
class Seller {
  @Field() handle!: string;
}

@Key("country city", { resolvable: false })
@ObjectType()
class Depot {
  @Field() country!: string;
  @Field() city!: string;
}

@Key("code seller { handle }")
@ObjectType()
class Offer {
  @Field() code!: string;
  @Field(() => Seller) seller!: Seller;
  @External() @Field(() => Int) grams!: number;

  @Requires("grams")
  @Field(() => Int)
  get postage(): number {
    return this.grams > 500 ? 700 : 300;
  }
}

@Key("code")
@ObjectType()
@Entity()
class Carrier {
  @Field() @PrimaryColumn() code!: string;
  @Shareable() @Field() @Column() name!: string;
  @Field(() => Int) @Column() days!: number;
}

@Key("id")
@RowScope<Order>(({ user }) => (user ? { customerId: String(user.id) } : false))
@ObjectType()
@Entity()
class Order {
  @Field(() => ID) @PrimaryColumn() id!: number;
  @Column() customerId!: string;
  @Column() itemId!: string;
  @Column() offerCode!: string;
  @Column() sellerHandle!: string;
  @Field(() => Depot) @Column("simple-json") depot!: Depot;

  @Field(() => Item)
  get item(): Item {
    return { id: this.itemId };
  }

  @Field(() => Offer, { nullable: true })
  get offer(): Pick<Offer, "code" | "seller"> {
    return { code: this.offerCode, seller: this.seller };
  }

  @Field(() => Seller)
  get seller(): Seller {
    return { handle: this.sellerHandle };
  }
}

/** How many orders, of any customer, have each of some values in a column. */
async function countBy(
  manager: EntityManager,
  column: "itemId" | "sellerHandle",
  values: string[],
): Promise<number[]> {
  const rows = await manager
    .createQueryBuilder(Order, "o")
    .select([`o.${column} AS value`, "COUNT(*) AS count"])
    .where({ [column]: In(values) })
    .groupBy(`o.${column}`)
    .getRawMany<{ value: string; count: number }>();
  const counts = new Map(rows.map(({ value, count }) => [value, count]));
  return values.map((value) => counts.get(value) ?? 0);
}

@Resolver(() => Item)
class ItemResolver {
  @BatchFieldResolver(() => Int)
  timesOrdered(@Roots() items: Item[], @Ctx() { manager }: Context): Promise<number[]> {
    const ids = items.map((it) => it.id);
    return countBy(manager, "itemId", ids);
  }
}

@Resolver(() => Seller)
class SellerResolver {
  @Override("catalog")
  @BatchFieldResolver(() => Int)
  sales(@Roots() sellers: Seller[], @Ctx() { manager }: Context): Promise<number[]> {
    const handles = sellers.map((it) => it.handle);
    return countBy(manager, "sellerHandle", handles);
  }
}

/** The subgraph of what has been sold. Customers see their own orders. */
export const orders = {
  options: {
    resolvers: [EntityResolver(Order), ItemResolver, SellerResolver],
    orphanedTypes: [Carrier],
  } satisfies AppOptions,
  entities: [Carrier, Order],

  async seed(manager: EntityManager): Promise<void> {
    await manager.insert(Carrier, { code: "BRG", name: "Barge Post", days: 3 });
    const attic = {
      sellerHandle: "attic",
      depot: { country: "NL", city: "Delft" },
    };
    const reel = {
      sellerHandle: "reel",
      depot: { country: "PT", city: "Porto" },
    };
    await manager.insert(Order, [
      { id: 1, customerId: "customer-1", itemId: "1", offerCode: "A1", ...attic },
      { id: 2, customerId: "customer-1", itemId: "2", offerCode: "A1", ...reel },
      { id: 3, customerId: "customer-2", itemId: "2", offerCode: "B2", ...reel },
    ]);
  },
};
