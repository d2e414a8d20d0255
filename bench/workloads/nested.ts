import { buildSchema } from "type-graphql";
import { onGrafast, onGraphqlJs, onJit, onResolvent } from "../contenders.js";
import { measure } from "../measure.js";
import { printComparison, printSpeedup } from "../report.js";
import { batchResolvers, loaderResolvers, methodSets } from "../shapes/blog-classes.js";
import { BLOG_SDL, blogByHand, grafastBlog, plainBlog, pothosBlog } from "../shapes/blog-peers.js";
import { BLOG_QUERY as query, loadersFor, makeBlog } from "../shapes/blog-rows.js";

const blog = makeBlog(100);
const withLoaders = { query, context: () => loadersFor(blog) };
const resolvers = loaderResolvers(blog);
const timings = await measure({
  stock: onGraphqlJs(await buildSchema({ resolvers }), withLoaders),
  jit: onJit(plainBlog(blog), withLoaders),
  pothos: onGraphqlJs(pothosBlog(blog), { query, context: () => ({}) }),
  grafast: onGrafast(grafastBlog(blog), { query }),
  "stock code on resolvent": await onResolvent({ resolvers }, withLoaders),
  resolvent: await onResolvent({ resolvers: batchResolvers(blog) }, { query }),
  "method sets on resolvent": await onResolvent(
    { typeDefs: BLOG_SDL, resolvers: methodSets(blog) },
    { query },
  ),
  floor: () => blogByHand(blog),
});
printComparison("nested: 100 authors × 10 posts × 3 comments × 1 author", timings, { jit: 3 });
printSpeedup(timings, "stock code on resolvent", "stock", 2);
printSpeedup(timings, "method sets on resolvent", "resolvent");
