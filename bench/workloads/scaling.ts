import { startChild } from "../child.js";
import { onResolvent } from "../contenders.js";
import { inRounds, measure, type Contender } from "../measure.js";
import { printRatio, printTimings, ratios } from "../report.js";
import { batchResolvers } from "../shapes/blog-classes.js";
import { blogByHand } from "../shapes/blog-peers.js";
import { BLOG_QUERY as query, makeBlog, type Blog } from "../shapes/blog-rows.js";

const sized = (blog: Blog): Promise<Contender> =>
  onResolvent({ resolvers: batchResolvers(blog) }, { query });
const [small, large] = [makeBlog(100), makeBlog(1000)];
const contenders = {
  resolvent: await sized(small),
  "ten times": await sized(large),
  floor: () => blogByHand(small),
  "floor, ten times": () => blogByHand(large),
};
const times = await measure(contenders, false);
printTimings("scaling: the time of the nested row, and of ten times its rows", times);
printRatio(times, "ten times", "resolvent");
printRatio(times, "floor, ten times", "floor");
// Hand-written code also takes more than ten times as long, once its rows outgrow the caches.
const growth = new Map([
  ["growth", ratios(times, "ten times", "resolvent")],
  ["the floor's growth", ratios(times, "floor, ten times", "floor")],
]);
printRatio(growth, "growth", "the floor's growth", 1.2);

const children = Object.entries({
  stock: await startChild("memory", "stock", "100"),
  resolvent: await startChild("memory", "resolvent", "100"),
  "ten times": await startChild("memory", "resolvent", "1000"),
});
try {
  for (const [, child] of children) for (let run = 0; run < 5; run++) await child.ask("peak");
  const peaks = await inRounds(children.map(([name, child]) => [name, () => child.ask("peak")]));
  printTimings("scaling: the peak heap of one answer to the nested row", peaks, "MiB");
  printRatio(peaks, "ten times", "resolvent", 12);
  printRatio(peaks, "resolvent", "stock", 1);
} finally {
  await Promise.all(children.map(([, child]) => child.stop()));
}
