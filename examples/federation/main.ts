import { startShop } from "./shop.js";

const shop = await startShop(Number(process.env.PORT ?? 4000));
const query = "{ orders { nodes { item { title } offer { price postage } depot { street } } } }";
console.log(`${shop.url}
Try: curl ${shop.url} -H 'content-type: application/json' -H 'authorization: Bearer ${await shop.tokenFor("customer-1")}' -d '${JSON.stringify({ query })}'`);
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => void shop.close());
