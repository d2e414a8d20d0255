import {
  ConnectionField,
  CountField,
  Field,
  ID,
  Int,
  ObjectType,
  RelayNode,
  registerEnumType,
} from "resolvent";
import {
  Column,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  UpdateDateColumn,
  ViewEntity,
  type Relation,
} from "typeorm";
import { StoreScope } from "./scope.js";

// The catalogue, which all stores share.

export enum Rating {
  G = "G",
  PG = "PG",
  PG_13 = "PG-13",
  R = "R",
  NC_17 = "NC-17",
}
registerEnumType(Rating, { name: "Rating" });

@ObjectType()
@Entity("language")
export class Language {
  @Field(() => ID)
  @PrimaryGeneratedColumn({ name: "language_id" })
  id!: number;

  // PostgreSQL pads a character(20) with spaces.
  @Field()
  @Column("character", {
    transformer: { from: (name: string) => name.trimEnd(), to: (name: string) => name },
  })
  name!: string;
}

@ObjectType()
@Entity("category")
export class Category {
  @Field(() => ID)
  @PrimaryGeneratedColumn({ name: "category_id" })
  id!: number;

  @Field()
  @Column("text")
  name!: string;

  @ConnectionField(() => Film)
  @ManyToMany(() => Film, (film) => film.categories)
  films!: Film[];
}

@ObjectType()
@Entity("actor")
export class Actor {
  @Field(() => ID)
  @PrimaryGeneratedColumn({ name: "actor_id" })
  id!: number;

  @Field()
  @Column("text", { name: "first_name" })
  firstName!: string;

  @Field()
  @Column("text", { name: "last_name" })
  lastName!: string;

  @Field()
  @UpdateDateColumn({ name: "last_update", type: "timestamptz" })
  updatedAt!: Date;

  @ConnectionField(() => Film)
  @ManyToMany(() => Film, (film) => film.actors)
  films!: Film[];
}

@ObjectType()
@Entity("film")
export class Film {
  @Field(() => ID)
  @PrimaryGeneratedColumn({ name: "film_id" })
  id!: number;

  @Field()
  @Column("text")
  title!: string;

  @Field(() => Int, { nullable: true })
  @Column("integer", { name: "release_year", nullable: true })
  releaseYear!: number | null;

  @Field(() => Rating, { nullable: true })
  @Column("enum", { enum: Rating, enumName: "mpaa_rating", nullable: true, default: Rating.G })
  rating!: Rating | null;

  @Field(() => [String], { nullable: true })
  @Column("text", { name: "special_features", array: true, nullable: true })
  specialFeatures!: string[] | null;

  // A decimal stays a string, so that no digit is lost.
  @Field()
  @Column("numeric", { name: "rental_rate", precision: 4, scale: 2, default: 4.99 })
  rentalRate!: string;

  @Field(() => Language)
  @ManyToOne(() => Language, { nullable: false })
  @JoinColumn({ name: "language_id" })
  language!: Relation<Language>;

  @Field(() => [Actor])
  @ManyToMany(() => Actor, (actor) => actor.films)
  @JoinTable({
    name: "film_actor",
    joinColumn: { name: "film_id" },
    inverseJoinColumn: { name: "actor_id" },
  })
  actors!: Actor[];

  @Field(() => [Category])
  @ManyToMany(() => Category, (category) => category.films)
  @JoinTable({
    name: "film_category",
    joinColumn: { name: "film_id" },
    inverseJoinColumn: { name: "category_id" },
  })
  categories!: Category[];

  @Field(() => [Inventory])
  @CountField("copyCount")
  @OneToMany(() => Inventory, (inventory) => inventory.film)
  copies!: Inventory[];
}

// What each store keeps to itself. A to-one field that leads to a scoped entity is nullable: a store
// also rents to the other's customers, whom it cannot see.

@StoreScope<Inventory>((storeId) => ({ storeId }))
@ObjectType()
@Entity("inventory")
export class Inventory {
  @Field(() => ID)
  @PrimaryGeneratedColumn({ name: "inventory_id" })
  id!: number;

  @Column("integer", { name: "store_id" })
  storeId!: number;

  @Field(() => Film)
  @ManyToOne(() => Film, (film) => film.copies, { nullable: false })
  @JoinColumn({ name: "film_id" })
  film!: Relation<Film>;
}

@StoreScope<Customer>((storeId) => ({ storeId }))
@ObjectType()
@Entity("customer")
export class Customer {
  @Field(() => ID)
  @PrimaryGeneratedColumn({ name: "customer_id" })
  id!: number;

  @Column("integer", { name: "store_id" })
  storeId!: number;

  @Field()
  @Column("text", { name: "first_name" })
  firstName!: string;

  @Field()
  @Column("text", { name: "last_name" })
  lastName!: string;

  @Field(() => String, { nullable: true })
  @Column("text", { nullable: true })
  email!: string | null;

  @Field(() => ID)
  @Column("integer", { name: "address_id" })
  addressId!: number;

  // A day has no time zone, so it stays a string too: "2022-02-14".
  @Field()
  @Column("date", { name: "create_date", default: () => "CURRENT_DATE" })
  joinedOn!: string;

  @ConnectionField(() => Rental)
  @OneToMany(() => Rental, (rental) => rental.customer)
  rentals!: Rental[];

  @ConnectionField(() => Payment)
  @OneToMany(() => Payment, (payment) => payment.customer)
  payments!: Payment[];
}

/** A view has no key of its own. Declare a unique column as one, and it pages like a table. */
@StoreScope<Contact>((storeId) => ({ storeId }))
@ObjectType()
@ViewEntity("customer_list")
export class Contact {
  @Field(() => ID)
  @PrimaryColumn("integer")
  id!: number;

  @Column("integer", { name: "sid" })
  storeId!: number;

  @Field()
  @Column("text")
  name!: string;

  @Field(() => String, { nullable: true })
  @Column("text", { name: "zip code", nullable: true })
  zipCode!: string | null;

  @Field()
  @Column("text")
  country!: string;
}

@StoreScope<Rental>((storeId) => ({ inventory: { storeId } }), { implies: ["inventory"] })
@ObjectType()
@Entity("rental")
export class Rental {
  @Field(() => ID)
  @PrimaryGeneratedColumn({ name: "rental_id" })
  id!: number;

  @Field()
  @Column("timestamptz", { name: "rental_date" })
  rentedAt!: Date;

  @Field(() => Date, { nullable: true })
  @Column("timestamptz", { name: "return_date", nullable: true })
  returnedAt!: Date | null;

  @Column("integer", { name: "staff_id" })
  staffId!: number;

  @Field(() => Inventory)
  @ManyToOne(() => Inventory, { nullable: false })
  @JoinColumn({ name: "inventory_id" })
  inventory!: Relation<Inventory>;

  @Field(() => Customer, { nullable: true })
  @ManyToOne(() => Customer, (customer) => customer.rentals, { nullable: false })
  @JoinColumn({ name: "customer_id" })
  customer!: Relation<Customer>;

  @Field(() => [Payment])
  @OneToMany(() => Payment, (payment) => payment.rental)
  payments!: Payment[];
}

/** The table is partitioned by month, so its key holds the time. `id` is a global id of both parts. */
@StoreScope<Payment>((storeId) => ({ rental: { inventory: { storeId } } }), { implies: ["rental"] })
@ObjectType({ implements: RelayNode })
@Entity("payment")
export class Payment {
  @Field()
  @PrimaryColumn("timestamptz", { name: "payment_date" })
  paidAt!: Date;

  @Field(() => Int)
  @PrimaryGeneratedColumn({ name: "payment_id" })
  number!: number;

  @Field()
  @Column("numeric", { precision: 5, scale: 2 })
  amount!: string;

  @Field(() => ID)
  @Column("integer", { name: "staff_id" })
  staffId!: number;

  @Field(() => ID)
  @Column("integer", { name: "customer_id" })
  customerId!: number;

  @Field(() => Rental)
  @ManyToOne(() => Rental, (rental) => rental.payments, { nullable: false })
  @JoinColumn({ name: "rental_id" })
  rental!: Relation<Rental>;

  @Field(() => Customer, { nullable: true })
  @ManyToOne(() => Customer, (customer) => customer.payments, { nullable: false })
  @JoinColumn({ name: "customer_id" })
  customer!: Relation<Customer>;
}
