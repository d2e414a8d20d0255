import { Field, ID, ObjectType } from "resolvent";
import { Column, Entity, PrimaryColumn } from "typeorm";
import { Permission } from "./permission.js";

@ObjectType({
  description: "A named set of permissions, held everywhere or within one publication.",
})
@Entity("roles")
export class Role {
  @Field(() => ID)
  @PrimaryColumn()
  name!: string;

  @Field(() => [Permission])
  @Column("simple-array")
  permissions!: Permission[];
}
