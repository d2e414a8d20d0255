import assert from "node:assert/strict";
import { GCProfiler, getHeapStatistics } from "node:v8";
import { buildSchema } from "type-graphql";
import { offer } from "../child.js";
import { onGraphqlJs, onResolvent } from "../contenders.js";
import { batchResolvers, loaderResolvers } from "../shapes/blog-classes.js";
import { BLOG_QUERY as query, loadersFor, makeBlog } from "../shapes/blog-rows.js";

const [name, size] = process.argv.slice(2);
const blog = makeBlog(Number(size));
const context = (): object => loadersFor(blog);
const run =
  name === "stock"
    ? onGraphqlJs(await buildSchema({ resolvers: loaderResolvers(blog) }), { query, context })
    : await onResolvent({ resolvers: batchResolvers(blog) }, { query });

offer("", {
  /** How far the heap rises above its resting size while it answers once, in MiB. */
  async peak() {
    gc!();
    const resting = getHeapStatistics().used_heap_size;
    const profiler = new GCProfiler();
    profiler.start();
    const answer = await run();
    const last = getHeapStatistics().used_heap_size;
    // The heap is at its fullest just before a collection, or at the end.
    const sizes = profiler.stop().statistics.map((it) => it.beforeGC.heapStatistics.usedHeapSize);
    assert.ok(answer.startsWith('{"data"'), answer.slice(0, 200));
    return (Math.max(last, ...sizes) - resting) / 2 ** 20;
  },
});
