import assert from "node:assert/strict";
import { chromium } from "playwright-core";
import { useServedApps } from "../support/served-app.js";
import { until } from "../support/waiting.js";

const executablePath = process.env.CHROMIUM_PATH;

describe("GraphiQL", () => {
  const serve = useServedApps();
  const typeFor = async ({ url }, search = "") =>
    (await fetch(url + search, { headers: { accept: "text/html,*/*;q=0.8" } })).headers
      .get("content-type")
      .split(";")[0];

  it("is what a browser gets, except in production or with a query", async () => {
    const served = await serve();
    assert.deepEqual(
      [await typeFor(served), await typeFor(served, "?query={me}")],
      ["text/html", "application/json"],
    );
    const { NODE_ENV = "" } = process.env;
    served.after(() => Object.assign(process.env, { NODE_ENV }));
    process.env.NODE_ENV = "production";
    const [closed, open] = [await serve(), await serve({ graphiql: true })];
    assert.deepEqual(
      [await typeFor(closed), await typeFor(closed, "?graphiql=script"), await typeFor(open)],
      ["application/json", "application/json", "text/html"],
    );
  });

  (executablePath ? it : it.skip)(
    "runs a query and a subscription in Chromium, from local files alone (needs CHROMIUM_PATH)",
    async () => {
      const served = await serve();
      const browser = await chromium.launch({
        executablePath,
        args: ["--disable-quic", "--disable-gpu"],
      });
      served.after(() => browser.close());
      const page = await browser.newPage({ viewport: { width: 1100, height: 500 } });
      const troubles = [];
      page.on(
        "request",
        (it) =>
          it.url().startsWith(served.url) ||
          it.url().startsWith("data:") ||
          troubles.push(it.url()),
      );
      page.on("pageerror", (error) => troubles.push(error));
      await page.goto(served.url);
      const run = async (query) => {
        await page.click(".graphiql-query-editor .CodeMirror");
        await page.keyboard.press("Control+A");
        await page.keyboard.insertText(query);
        await page.click(".graphiql-execute-button");
      };
      const shown = (text) => page.locator(".result-window", { hasText: text }).waitFor();

      await run('{ echo(text: "from the browser") }');
      await shown("from the browser");
      await run("subscription { said }");
      await until(() => served.pubSub.listenerCount() === 1);
      served.app.pubSub.publish("said", "an event");
      await shown("an event");
      if (process.env.SCREENSHOT) await page.screenshot({ path: process.env.SCREENSHOT });
      assert.deepEqual(troubles, []);
    },
  );
});
