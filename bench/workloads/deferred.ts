import assert from "node:assert/strict";
import { once } from "node:events";
import { Agent, createServer, request, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import * as graphql17 from "graphql17";
import { createApp } from "resolvent";
import { measure, type Contender } from "../measure.js";
import { printComparison } from "../report.js";
import { batchResolvers } from "../shapes/blog-classes.js";
import { BLOG_SDL, plainBlog } from "../shapes/blog-peers.js";
import { loadersFor, makeBlog } from "../shapes/blog-rows.js";

const query =
  "{ authors { id name posts { id title comments { id text ... @defer { author { id name } } } } } }";
const FORMATS = [
  ["incrementalSpec=v0.2", graphql17.experimentalExecuteIncrementally],
  ["deferSpec=20220824", graphql17.legacyExecuteIncrementally],
] as const;

const blog = makeBlog(100);
const schema = graphql17.buildSchema(BLOG_SDL);
for (const [name, type] of Object.entries(plainBlog(blog).getTypeMap())) {
  const twin = schema.getType(name);
  if (name.startsWith("__") || !graphql17.isObjectType(twin) || !("getFields" in type)) continue;
  for (const { name: field, resolve } of Object.values<{ name: string; resolve?: unknown }>(
    type.getFields(),
  ))
    Object.assign(twin.getFields()[field]!, { resolve });
}
const document = graphql17.parse(query);

/** graphql 17 with DataLoaders behind `node:http`, with the document parsed beforehand and never validated. */
async function answer({ headers }: IncomingMessage, response: ServerResponse): Promise<void> {
  const [, execute] = FORMATS.find(([spec]) => headers.accept!.includes(spec))!;
  const result = await execute({ schema, document, contextValue: loadersFor(blog) });
  assert.ok("initialResult" in result);
  const write = (part: object): boolean =>
    response.write(`\r\nContent-Type: application/json\r\n\r\n${JSON.stringify(part)}\r\n---`);
  response.writeHead(200, { "content-type": 'multipart/mixed; boundary="-"' }).write("\r\n---");
  write(result.initialResult);
  for await (const part of result.subsequentResults) write(part);
  response.end("--\r\n");
}

const agent = new Agent({ keepAlive: true });

/** Reads a whole response. Its answer is how many comments and authors came, whatever the parts were. */
function client(url: string, spec: string): Contender {
  const headers = { "content-type": "application/json", accept: `multipart/mixed;${spec}` };
  return async () => {
    const sent = request(url, { method: "POST", headers, agent }).end(JSON.stringify({ query }));
    const [response] = (await once(sent, "response")) as [IncomingMessage];
    const body = await text(response);
    const later = body.indexOf('"hasNext":true');
    const count = (part: string, key: string): number => part.split(`"${key}":`).length - 1;
    return JSON.stringify({
      comments: count(body.slice(0, later), "text"),
      deferredAuthors: count(body.slice(later), "author"),
    });
  };
}

const app = await createApp({ resolvers: batchResolvers(blog), incremental: true });
const { url } = await app.listen({ port: 0 });
const peer = createServer((it, response) => void answer(it.resume(), response)).listen(
  0,
  "127.0.0.1",
);
await once(peer, "listening");
const peerUrl = `http://127.0.0.1:${(peer.address() as AddressInfo).port}`;

for (const [spec] of FORMATS) {
  const timings = await measure({
    "graphql 17": client(peerUrl, spec),
    resolvent: client(url, spec),
  });
  printComparison(`deferred: the nested row, each comment's author later, as ${spec}`, timings, {
    "graphql 17": 3,
  });
}
agent.destroy();
peer.close();
await app.close();
