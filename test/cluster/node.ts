// One node of an app that runs on PostgreSQL and Redis.
import {
  Arg,
  Ctx,
  Field,
  Int,
  Mutation,
  ObjectType,
  Query,
  Resolver,
  Root,
  Subscription,
  createApp,
  createUnionType,
} from "resolvent";
import { Cache, RateLimit, cache, rateLimit } from "resolvent/directives";
import { RedisPubSub, RedisStore } from "resolvent/redis";
import {
  Column,
  CreateDateColumn,
  DataSource,
  Entity,
  ManyToOne,
  PrimaryGeneratedColumn,
} from "typeorm";

@ObjectType()
@Entity()
class Message {
  @PrimaryGeneratedColumn() id;
  @Field(() => String) @Column("text") text;
  @Field(() => Date) @CreateDateColumn({ type: "timestamptz" }) at;
  @Field(() => Message, { nullable: true }) @ManyToOne(() => Message) answers;
  @Field(() => Int) get year() {
    return this.at.getUTCFullYear();
  }
}
const Anything = createUnionType({ name: "Anything", types: () => [Message] });

const cached = new Cache();

@Resolver()
class Chat {
  @Query(() => Int) count(@Ctx() { manager }) {
    return manager.count(Message);
  }
  @Query(() => [Anything]) @cache({ ttl: 60, shared: true }) latest(@Ctx() { manager }) {
    return manager.find(Message, { order: { id: "DESC" }, take: 1 });
  }
  @Query(() => Int) @rateLimit({ max: 3, seconds: 60 }) scarce() {
    return 1;
  }
  @Query(() => Int) @rateLimit({ max: 1_000_000, seconds: 60 }) counted() {
    return 1;
  }
  @Mutation(() => Boolean) async forget() {
    await cached.invalidate("Query.latest");
    return true;
  }
  @Mutation(() => Message) async send(@Arg("text", () => String) text, @Ctx() { manager, pubSub }) {
    const [answers] = await manager.find(Message, { order: { id: "ASC" }, take: 1 });
    const message = await manager.save(manager.create(Message, { text, answers }));
    pubSub.publish("sent", message);
    return message;
  }
  @Subscription(() => Anything, { topics: "sent" }) sent(@Root() message) {
    return message;
  }
}

const redis = { url: process.env.REDIS_URL };
const app = await createApp({
  resolvers: [Chat],
  directives: [cached, RateLimit],
  dataSource: new DataSource({
    type: "postgres",
    url: process.env.DATABASE_URL,
    entities: [Message],
    synchronize: true,
  }),
  store: new RedisStore(redis),
  pubSub: new RedisPubSub(redis),
  limits: { timeoutMs: 5000 },
});
process.on("SIGTERM", () => app.close());
console.log((await app.listen({ port: 0 })).url);
