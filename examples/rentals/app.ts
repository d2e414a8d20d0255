import {
  EntityResolver,
  NodeResolver,
  Resolver,
  createApp,
  type App,
  type AppOptions,
  type Context,
} from "resolvent";
import { Authenticated, authenticated } from "resolvent/directives";
import { DataSource } from "typeorm";
import {
  Actor,
  Category,
  Contact,
  Customer,
  Film,
  Inventory,
  Language,
  Payment,
  Rental,
} from "./entities.js";
import {
  ActorPatch,
  CustomerPatch,
  FilmPatch,
  NewActor,
  NewCustomer,
  NewFilm,
  NewPayment,
  NewRental,
  PaymentPatch,
} from "./inputs.js";
import { storeOf } from "./scope.js";

@authenticated()
@Resolver(() => Actor)
class ActorResolver extends EntityResolver(Actor, {
  create: NewActor,
  update: ActorPatch,
  delete: true,
}) {}

@authenticated()
@Resolver(() => Film)
class FilmResolver extends EntityResolver(Film, { create: NewFilm, update: FilmPatch }) {}

@authenticated()
@Resolver(() => Customer)
class CustomerResolver extends EntityResolver(Customer, {
  create: NewCustomer,
  update: CustomerPatch,
  delete: true,
}) {
  override create(input: NewCustomer, context: Context): Promise<Customer> {
    return super.create({ ...input, storeId: storeOf(context) }, context);
  }
}

@authenticated()
@Resolver(() => Payment)
class PaymentResolver extends EntityResolver(Payment, {
  create: NewPayment,
  update: PaymentPatch,
  delete: true,
}) {
  override create(input: NewPayment, context: Context): Promise<Payment> {
    return super.create({ ...input, staffId: Number(context.user!.id) }, context);
  }
}

@Resolver(() => Rental)
class RentalResolver extends EntityResolver(Rental, { create: NewRental, nested: ["payments"] }) {
  /** Each payment goes on through `PaymentResolver.create`, which names the clerk who took it. */
  @authenticated()
  override create(input: NewRental, context: Context): Promise<Rental> {
    const payments = input.payments?.map((it) => ({ ...it, customerId: input.customerId }));
    return super.create({ ...input, payments, staffId: Number(context.user!.id) }, context);
  }
}

/**
 * Serves the Pagila database at `url` to its staff, and never changes its schema. A user's `id` is
 * a `staff_id`, and the claim `store` a `store_id`.
 */
export function createRentalsApp(url: string, options: Partial<AppOptions> = {}): Promise<App> {
  const dataSource = new DataSource({
    type: "postgres",
    url,
    entities: [Actor, Category, Contact, Customer, Film, Inventory, Language, Payment, Rental],
  });
  return createApp({
    resolvers: [
      ActorResolver,
      FilmResolver,
      CustomerResolver,
      PaymentResolver,
      EntityResolver(Category),
      EntityResolver(Contact),
      RentalResolver,
      NodeResolver,
    ],
    directives: [Authenticated],
    dataSource,
    connections: { relations: true, offset: true, aggregates: true },
    ...options,
  });
}
