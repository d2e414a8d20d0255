import SchemaBuilder from "@pothos/core";
import {
  constant,
  context as contextStep,
  get,
  lambda,
  makeGrafastSchema,
  type Step,
} from "grafast";
import { Directive, Field, ID, Int, ObjectType, Query, Resolver, UseMiddleware } from "resolvent";
import { HasRole } from "resolvent/directives";
import { buildSchema, type MiddlewareFn } from "type-graphql";
import { onGrafast, onGraphqlJs, onJit, onResolvent, plainSchema, range } from "../contenders.js";
import { measure } from "../measure.js";
import { printComparison, printSpeedup } from "../report.js";

interface Caller {
  user?: { id: number; roles: string[] };
}
interface Row {
  id: number;
  name: string;
  email: string;
  salary: number;
}

const rows: Row[] = range(1000).map((id) => ({
  id,
  name: `Person ${id}`,
  email: `person${id}@example.com`,
  salary: 1000 + id,
}));
const context = (): Caller => ({ user: { id: 1, roles: ["staff", "admin"] } });
const request = { query: "{ people { id name email salary } }", context };

function forAdmins<T>({ user }: Caller, value: T): T {
  if (!user?.roles.includes("admin")) throw new Error("Forbidden.");
  return value;
}

function resolverWith(guard: PropertyDecorator): new () => object {
  @ObjectType()
  class Person {
    @Field(() => ID) id!: number;
    @Field() name!: string;
    @guard @Field() email!: string;
    @guard @Field(() => Int) salary!: number;
  }
  @Resolver()
  class PersonResolver {
    @Query(() => [Person])
    people(): Person[] {
      return rows;
    }
  }
  return PersonResolver;
}
const middleware: MiddlewareFn<Caller> = ({ context }, next) => forAdmins(context, next)();

const sdl = `type Query { people: [Person!]! }
  type Person { id: ID! name: String! email: String! salary: Int! }`;
const email = (row: Row, _: unknown, caller: Caller): string => forAdmins(caller, row.email);
const salary = (row: Row, _: unknown, caller: Caller): number => forAdmins(caller, row.salary);

const pothos = new SchemaBuilder<{ Context: Caller; DefaultFieldNullability: false }>({
  defaultFieldNullability: false,
});
const person = pothos.objectRef<Row>("Person").implement({
  fields: (t) => ({
    id: t.exposeID("id"),
    name: t.exposeString("name"),
    email: t.string({ resolve: email }),
    salary: t.int({ resolve: salary }),
  }),
});
pothos.queryType({ fields: (t) => ({ people: t.field({ type: [person], resolve: () => rows }) }) });

const checked = ([caller, value]: readonly unknown[]): unknown =>
  forAdmins(caller as Caller, value);
const guardedPlan = (name: string) => (row: Step) =>
  lambda([contextStep(), get(row, name)], checked, true);
const grafast = makeGrafastSchema({
  typeDefs: sdl,
  objects: {
    Query: { plans: { people: () => lambda(constant(0), () => rows) } },
    Person: { plans: { email: guardedPlan("email"), salary: guardedPlan("salary") } },
  },
});

const theirs = resolverWith(UseMiddleware(middleware));
const ours = resolverWith(Directive('@hasRole(role: "admin")'));
const timings = await measure({
  stock: onGraphqlJs(await buildSchema({ resolvers: [theirs] }), request),
  jit: onJit(
    plainSchema(sdl, { Query: { people: () => rows }, Person: { email, salary } }),
    request,
  ),
  pothos: onGraphqlJs(pothos.toSchema(), request),
  grafast: onGrafast(grafast, request),
  "stock code on resolvent": await onResolvent({ resolvers: [theirs] }, request),
  resolvent: await onResolvent({ resolvers: [ours], directives: [HasRole] }, request),
  floor() {
    const caller = context();
    const people = rows.map((row) => ({
      id: String(row.id),
      name: row.name,
      email: forAdmins(caller, row.email),
      salary: forAdmins(caller, row.salary),
    }));
    return JSON.stringify({ data: { people } });
  },
});
printComparison("guarded: 1,000 objects, a guard on 2 of 4 fields", timings, { stock: 20, jit: 1 });
printSpeedup(timings, "stock code on resolvent", "stock");
