import { measure } from "../measure.js";
import { printComparison } from "../report.js";
import { ITEM_FIELDS, itemContenders, makeItems, showItem } from "../shapes/items.js";

const items = makeItems(100);
const variables = { id: 7 };
const query = `query ($id: Int!) { item(id: $id) { ${ITEM_FIELDS} } }`;
const timings = await measure({
  ...(await itemContenders(items, { query, variables })),
  floor: () => JSON.stringify({ data: { item: showItem(items[variables.id]!) } }),
});
printComparison("tiny: one object, one argument", timings, { stock: 4 });
