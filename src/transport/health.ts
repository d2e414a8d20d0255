import type { Service } from "../core/service.js";
import type { Route } from "../core/tracer.js";
import { JSON_TYPE } from "./accept.js";
import { send } from "./respond.js";

const CHECK_MS = 2000;

/** `/health` says that the process lives, and `/ready` that its services answer and it is not closing. */
export function healthRoutes(
  services: Readonly<Record<string, Service | undefined>>,
  isClosing: () => boolean,
): Record<string, Route> {
  const probes = Object.entries(services).flatMap(([name, service]) =>
    service?.check ? [[name, probe(() => service.check!())] as const] : [],
  );
  const answer = (
    ...[request, response, isWell, body]: [...Parameters<Route>, boolean, object]
  ): unknown =>
    send(request, response, isWell ? 200 : 503, JSON_TYPE, JSON.stringify(body), {
      "cache-control": "no-store",
    });
  return {
    "/health": (request, response) => answer(request, response, true, { status: "ok" }),
    "/ready": async (request, response) => {
      if (isClosing()) return answer(request, response, false, { status: "closing" });
      const states = await Promise.all(
        probes.map(async ([name, isUp]) => [name, (await isUp()) ? "up" : "down"] as const),
      );
      const isReady = states.every(([, state]) => state === "up");
      return answer(request, response, isReady, {
        status: isReady ? "ok" : "unavailable",
        checks: Object.fromEntries(states),
      });
    },
  };
}

/** Requests that arrive together share one check, so that the route cannot load the service. */
function probe(check: () => Promise<unknown>): () => Promise<boolean> {
  let pending: Promise<boolean> | undefined;
  const run = (): Promise<boolean> =>
    new Promise((resolve) => {
      const timer = setTimeout(resolve, CHECK_MS, false);
      void Promise.resolve()
        .then(check)
        .then(
          () => resolve(true),
          () => resolve(false),
        )
        .finally(() => clearTimeout(timer));
    });
  return () => (pending ??= run().finally(() => (pending = undefined)));
}
