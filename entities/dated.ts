import { Field, ID, ObjectType } from "resolvent";
import { BeforeInsert, Column, PrimaryGeneratedColumn } from "typeorm";

/** A row with a numeric id and the moment when it was made. */
@ObjectType()
export abstract class Dated {
  @Field(() => ID)
  @PrimaryGeneratedColumn()
  id!: number;

  @Field()
  @Column()
  createdAt!: Date;

  // SQLite's own clock has whole seconds only.
  @BeforeInsert()
  protected stamp(): void {
    this.createdAt = new Date();
  }
}
