import { Arg, Field, Int, ObjectType, Query, Resolver, createApp } from "resolvent";
import { buildSchema } from "type-graphql";
import { offer } from "../child.js";

type Class = new () => object;

const types: Class[] = [];
const resolvers: Class[] = [];
for (let at = 0; at < 500; at++) {
  @ObjectType(`Type${at}`)
  class Type {
    @Field(() => Int) id!: number;
    @Field() name!: string;
    @Field() isActive!: boolean;
    @Field() createdAt!: Date;
    @Field(() => [types[at >> 1]!]) related!: object[];
  }
  @Resolver()
  class TypeResolver {
    @Query(() => Type, { name: `type${at}` })
    one(@Arg("id", () => Int) id: number): object {
      return { id };
    }
  }
  types.push(Type);
  resolvers.push(TypeResolver);
}

const options = { resolvers: resolvers as [Class, ...Class[]] };
const started = performance.now();
await (process.argv[2] === "stock" ? buildSchema(options) : createApp(options));
const elapsed = performance.now() - started;
offer("", { elapsed: () => elapsed });
