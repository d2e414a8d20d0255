import { DirectiveLocation, GraphQLDirective, GraphQLNonNull, GraphQLString } from "graphql";
import {
  ComposeDirective,
  Directive,
  EntityResolver,
  External,
  Field,
  ID,
  Inaccessible,
  Int,
  InterfaceType,
  Key,
  Link,
  ObjectType,
  Provides,
  RowScope,
  Tag,
  type AppOptions,
} from "resolvent";
import {
  ChildEntity,
  Column,
  Entity,
  ManyToOne,
  PrimaryColumn,
  TableInheritance,
  Unique,
  type EntityManager,
} from "typeorm";

@Key("id")
@InterfaceType()
@Entity()
@TableInheritance({ column: { type: "text", name: "kind" } })
abstract class Item {
  @Field(() => ID) @PrimaryColumn() id!: number;
  @Field() @Column() title!: string;
}

@ObjectType({ implements: Item })
@ChildEntity()
class Book extends Item {
  @Field(() => Int) @Column() pages!: number;
}

@ObjectType({ implements: Item })
@ChildEntity()
class Film extends Item {
  @Field(() => Int) @Column() minutes!: number;
}

@Key("id")
@Key("handle")
@ObjectType()
@Entity()
class Seller {
  @Field(() => ID) @PrimaryColumn() id!: number;
  @Field() @Column({ unique: true }) handle!: string;
  @Field() @Column() name!: string;
  /** The orders subgraph has taken this over. */
  @Field(() => Int) @Column({ default: 0 }) sales!: number;
}

/** It lives in the orders subgraph. A depot keeps a copy of its name, which saves the gateway a request. */
@Key("code")
@ObjectType()
class Carrier {
  @Field() code!: string;
  @External() @Field() name!: string;
}

@Key("country city")
@ObjectType()
@Entity()
class Depot {
  @Field() @PrimaryColumn() country!: string;
  @Field() @PrimaryColumn() city!: string;
  @Tag("logistics") @Field() @Column() street!: string;
  @Provides("name") @Field(() => Carrier) @Column("simple-json") carrier!: Carrier;
}

@Key("code seller { handle }")
@RowScope<Offer>(({ user }) => user?.roles?.includes("staff") || { isListed: true })
@ObjectType()
@Entity()
@Unique(["code", "seller"])
class Offer {
  @PrimaryColumn() id!: number;
  @Field() @Column() code!: string;
  @Field(() => Seller) @ManyToOne(() => Seller, { nullable: false }) seller!: Seller;
  @Directive('@unit(name: "cent")') @Field(() => Int, { nullable: true }) @Column() price!: number;
  @Inaccessible() @Field(() => Int) @Column() grams!: number;
  @Column() isListed!: boolean;
}

@Link("https://example.com/units/v1.0", { import: ["@unit"] })
@ComposeDirective("@unit")
class OfferResolver extends EntityResolver(Offer) {}

const unit = new GraphQLDirective({
  name: "unit",
  locations: [DirectiveLocation.FIELD_DEFINITION],
  args: { name: { type: new GraphQLNonNull(GraphQLString) } },
});

/** The subgraph of what is for sale. It needs no reference resolver. */
export const catalog = {
  options: {
    resolvers: [OfferResolver, EntityResolver(Item), EntityResolver(Seller), EntityResolver(Depot)],
    directives: [unit],
  } satisfies AppOptions,
  entities: [Item, Book, Film, Seller, Depot, Offer],

  async seed(manager: EntityManager): Promise<void> {
    await manager.insert(Book, { id: 1, title: "Moby-Dick", pages: 635 });
    await manager.insert(Film, { id: 2, title: "Metropolis", minutes: 153 });
    await manager.insert(Seller, [
      { id: 1, handle: "attic", name: "The Attic" },
      { id: 2, handle: "reel", name: "Reel Finds" },
    ]);
    const carrier = { code: "BRG", name: "Barge Post" };
    await manager.insert(Depot, [
      { country: "NL", city: "Delft", street: "Kade 1", carrier },
      { country: "PT", city: "Porto", street: "Cais 2", carrier },
    ]);
    await manager.insert(Offer, [
      { id: 1, code: "A1", seller: { id: 1 }, price: 1200, grams: 800, isListed: true },
      { id: 2, code: "A1", seller: { id: 2 }, price: 900, grams: 100, isListed: true },
      { id: 3, code: "B2", seller: { id: 2 }, price: 4000, grams: 300, isListed: false },
    ]);
  },
};
