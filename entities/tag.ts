import { Field, ObjectType } from "resolvent";
import { Entity, PrimaryColumn } from "typeorm";

@ObjectType()
@Entity("tags")
export class Tag {
  @Field()
  @PrimaryColumn()
  name!: string;
}
