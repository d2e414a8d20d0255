import { Field, ID, InputType, OmitType, PartialType, PickType } from "resolvent";
import { Actor, Customer, Film, Payment, Rental } from "./entities.js";

@InputType()
export class NewActor extends PickType(Actor, ["firstName", "lastName"]) {}

@InputType()
export class ActorPatch extends PartialType(NewActor) {}

@InputType()
export class NewFilm extends PickType(Film, ["title", "rating", "specialFeatures"]) {
  @Field({ nullable: true }) rentalRate?: string;
  @Field(() => ID) languageId!: string;
  @Field(() => [ID], { nullable: true }) actorIds?: string[];
  @Field(() => [ID], { nullable: true }) categoryIds?: string[];
}

@InputType()
export class FilmPatch extends PartialType(NewFilm) {}

@InputType()
export class NewCustomer extends PickType(Customer, [
  "firstName",
  "lastName",
  "addressId",
  "email",
]) {
  @Field({ nullable: true }) joinedOn?: string;
}

@InputType()
export class CustomerPatch extends PickType(NewCustomer, ["email", "joinedOn"]) {}

@InputType()
export class NewPayment extends PickType(Payment, ["paidAt", "amount"]) {
  @Field(() => ID) rentalId!: string;
  @Field(() => ID) customerId!: string;
}

@InputType()
export class PaymentPatch extends PickType(Payment, ["amount"]) {}

@InputType()
class RentalPayment extends OmitType(NewPayment, ["rentalId", "customerId"]) {}

@InputType()
export class NewRental extends PickType(Rental, ["rentedAt"]) {
  @Field(() => ID) inventoryId!: string;
  @Field(() => ID) customerId!: string;
  @Field(() => [RentalPayment], { nullable: true }) payments?: RentalPayment[];
}
