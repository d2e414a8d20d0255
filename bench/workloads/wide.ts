import { measure } from "../measure.js";
import { printComparison } from "../report.js";
import { ITEM_FIELDS, itemContenders, makeItems, showItem } from "../shapes/items.js";

const items = makeItems(1000);
const timings = await measure({
  ...(await itemContenders(items, { query: `{ items { ${ITEM_FIELDS} } }` })),
  floor: () => JSON.stringify({ data: { items: items.map(showItem) } }),
});
printComparison("wide: 1,000 objects × 5 scalars", timings, { jit: 1 });
