import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { OperationTypeNode, type ExecutionResult } from "graphql";
import type { App, AppOptions } from "./app-types.js";
import { buildAppSchema, dataLimits } from "./build-schema.js";
import { checkOptions } from "./check-options.js";
import { ApiError } from "./core/api-error.js";
import { DiskStorage } from "./core/disk-storage.js";
import type { FileStorage } from "./core/file-storage.js";
import { MemoryPubSub } from "./core/memory-pub-sub.js";
import { MemoryStore } from "./core/memory-store.js";
import type { PubSub } from "./core/pub-sub.js";
import { setUpServices, type Logger } from "./core/service.js";
import type { Store } from "./core/store.js";
import { within } from "./core/timer.js";
import type { Route } from "./core/tracer.js";
import { DataLayer } from "./data/data-layer.js";
import { explainers } from "./data/explain/explainer.js";
import { explainContention } from "./data/sql/failures.js";
import { tracersFor } from "./federation/inline-trace.js";
import { Cancellation } from "./request/cancellation.js";
import { checkAllowList } from "./request/check-allow-list.js";
import { ContextFactory } from "./request/context-factory.js";
import { Documents } from "./request/documents.js";
import { ErrorMask } from "./request/error-mask.js";
import { readLimits, type AllLimits } from "./request/limits.js";
import { Load } from "./request/load.js";
import { createLogger } from "./request/logger.js";
import { PersistedQueries } from "./request/persisted-queries.js";
import { Pipeline } from "./request/pipeline.js";
import { runDirectly } from "./request/run-directly.js";
import { Supervisor } from "./request/supervisor.js";
import { Transports } from "./transport/transports.js";

/** Builds an app, or throws one error that lists everything wrong with its definition. */
export async function createApp(options: AppOptions): Promise<App> {
  checkOptions(options);
  const limits = readLimits(options.limits);
  const logger = createLogger(options.logger);
  const mask = new ErrorMask(logger, options.onError, explainContention);
  let data: DataLayer | undefined;
  const closeServices = async (): Promise<void> => {
    const services = new Set([options.pubSub, options.store, options.storage, data]);
    await Promise.all([...services].map(async (service) => await service?.close?.()));
  };
  try {
    data = await DataLayer.open(options, {
      ...dataLimits(limits),
      report: (error) => mask.report(error, {}),
    });
    return await assemble(options, { limits, logger, mask, data, closeServices });
  } catch (error) {
    await closeServices();
    throw error;
  }
}

interface Parts {
  readonly limits: AllLimits;
  readonly logger: Logger;
  readonly mask: ErrorMask;
  readonly data: DataLayer | undefined;
  readonly closeServices: () => Promise<void>;
}

async function assemble(
  options: AppOptions,
  { limits, logger, mask, data, closeServices }: Parts,
): Promise<App> {
  const store: Store = options.store ?? new MemoryStore();
  const storage: FileStorage = options.storage ?? new DiskStorage("uploads");
  const carrier: PubSub = options.pubSub ?? new MemoryPubSub();
  const tracers = [
    options.tracer ?? [],
    tracersFor(options.federation),
    explainers(options),
  ].flat();

  const afterCommit = (action: () => unknown): unknown => {
    const reported = (): Promise<unknown> =>
      new Promise((resolve) => resolve(action())).catch((error: unknown) => mask.report(error, {}));
    return data ? data.afterCommit(reported) : reported();
  };
  const pubSub: PubSub = {
    subscribe: (topic, id) => carrier.subscribe(topic, id),
    publish: (topic, ...rest) =>
      afterCommit(async () => {
        try {
          await carrier.publish(topic, ...rest);
        } catch (cause) {
          throw new Error(`An event on the topic ${JSON.stringify(topic)} was lost.`, { cause });
        }
      }),
  };

  const { schema, classes } = buildAppSchema(options, limits, data, {
    pubSub,
    store,
    afterCommit,
    logger,
    tracers: tracers.filter((tracer) => tracer.field),
  });
  checkAllowList(options, schema, limits, logger);
  await setUpServices([carrier, store, storage], { logger, classes });

  const contexts = new ContextFactory(options, { pubSub, storage, afterCommit });
  const supervisor = new Supervisor(limits, mask, logger, tracers);
  const load = new Load(limits.load);
  const pipeline = new Pipeline({
    schema,
    limits,
    load,
    contexts,
    supervisor,
    mask,
    persisted: new PersistedQueries(options.persistedQueries ?? true, store),
    documents: new Documents(schema, limits, options.introspection ?? true, tracers),
    open: data?.forOperation,
    enclose: options.transaction === "operation" ? data?.enclosures.operation : undefined,
  });
  const transports = new Transports(options, {
    schema,
    pipeline,
    contexts,
    mask,
    tracers,
    limits,
    load,
    checked: { database: data, store, pubSub: carrier, storage },
    routes: Object.assign({}, ...tracers.map((tracer) => tracer.routes)) as Record<string, Route>,
  });

  const close = async (timeoutMs: number): Promise<void> => {
    const answered = transports.drain();
    pipeline.drain();
    const drained = answered.then(() => supervisor.idle());
    await within(timeoutMs, drained);
    pipeline.close();
    // Whatever was just cancelled still has an error to send.
    await within(
      1000,
      drained.then(() => sleep(0)),
    );
    await transports.close();
    await closeServices();
  };
  let closing: Promise<void> | undefined;

  return {
    schema,
    pubSub,
    handler: (request, response) => transports.http.handle(request, response),
    upgrade: (request, socket, head) => transports.sockets.upgrade(request, socket, head),
    execute: (request) =>
      runDirectly(pipeline, request, refuseSubscription) as Promise<ExecutionResult>,
    subscribe: (request) => runDirectly(pipeline, request),
    listen: (where = {}) => transports.listen(where),
    async createContext(context, request) {
      const caller = {
        context,
        request,
        requestId: randomUUID(),
        clientAddress: request?.socket?.remoteAddress,
      };
      const user = await contexts.authenticate(caller);
      const own = data?.forOperation(undefined).values;
      return (await contexts.create(caller, user, new Cancellation(), own)).value;
    },
    close: ({ timeoutMs = 10_000 } = {}) => (closing ??= close(timeoutMs)),
  };
}

function refuseSubscription(type: OperationTypeNode): void {
  if (type === OperationTypeNode.SUBSCRIPTION)
    throw new ApiError("BAD_USER_INPUT", "A subscription needs app.subscribe().");
}
