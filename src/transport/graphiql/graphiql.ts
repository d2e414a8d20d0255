import { readFile } from "node:fs/promises";
import type { IncomingMessage } from "node:http";
import type { Route } from "../../core/tracer.js";
import { send } from "../respond.js";

// The build puts these beside this module. They go by a query parameter, so any mount path works.
const ASSETS = new Map([
  ["script", { file: "graphiql.bundle.js", type: "text/javascript" }],
  ["style", { file: "graphiql.bundle.css", type: "text/css" }],
]);

const PAGE = `<!doctype html>
<html lang="en">
  <meta charset="utf-8" />
  <title>GraphiQL</title>
  <link rel="icon" href="data:," />
  <link rel="stylesheet" href="?graphiql=style" />
  <body style="margin: 0">
    <div id="graphiql" style="height: 100vh"></div>
    <script src="?graphiql=script"></script>
  </body>
</html>
`;

const POLICY =
  "default-src 'self' data:; script-src 'self'; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'";

/** What answers a GET if it is a browser's request for GraphiQL, or for one of its files. */
export function graphiqlRoute({ headers }: IncomingMessage, search: string): Route | undefined {
  const asset = ASSETS.get(/^graphiql=(\w+)$/.exec(search)?.[1] ?? "");
  if (asset) {
    return async (request, response) => {
      const content = await readFile(new URL(asset.file, import.meta.url));
      await send(request, response, 200, asset.type, content, { "cache-control": "max-age=3600" });
    };
  }
  if (!headers.accept?.includes("text/html") || /(^|&)(query|extensions)=/.test(search))
    return undefined;
  return (request, response) =>
    send(request, response, 200, "text/html", PAGE, {
      "content-security-policy": POLICY,
      "cache-control": "no-store",
    });
}
