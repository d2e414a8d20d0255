import { execute, parse, validate } from "graphql";
import { createApp } from "resolvent";
import { buildSchema } from "type-graphql";
import { measure } from "../measure.js";
import { printComparison } from "../report.js";
import { ITEM_FIELDS, itemResolver, makeItems } from "../shapes/items.js";

const resolver = itemResolver(makeItems(20));
const schema = await buildSchema({ resolvers: [resolver] });
const app = await createApp({ resolvers: [resolver] });

let count = 0;
const unseenQuery = (): string =>
  `query Q${count++} { item(id: 7) { ...Fields } items { ...Fields } }
   fragment Fields on Item { ${ITEM_FIELDS} }`;

const timings = await measure({
  async stock() {
    const document = parse(unseenQuery());
    const errors = validate(schema, document);
    return JSON.stringify(errors.length > 0 ? { errors } : await execute({ schema, document }));
  },
  resolvent: async () => JSON.stringify(await app.execute({ query: unseenQuery() })),
});
printComparison("cold: a query never seen before, for 21 objects", timings, { stock: 0.9 });
