import assert from "node:assert/strict";
import { composeServices } from "@theguild/federation-composition";
import { parse } from "graphql";
import { createApp, printSchemaWithDirectives } from "resolvent";
import { testClient } from "resolvent/testing";
import { DataSource } from "typeorm";

export const entitiesQuery = (selection) =>
  `query ($all: [_Any!]!) { _entities(representations: $all) { ${selection} } }`;

/** Each representation's object, null, or the code of its error. */
export async function entities(client, selection, all) {
  const { data, errors = [] } = await client.run(entitiesQuery(selection), { all });
  assert.ok(data, JSON.stringify(errors));
  for (const { path, extensions } of errors) data._entities[path[1]] = extensions.code;
  return data._entities;
}

/** Representations of one type. */
export const refs = (__typename, ...keys) => keys.map((key) => ({ __typename, ...key }));

const apps: any[] = [];
afterEach(() => Promise.all(apps.splice(0).map((it) => it.close())));

/** A subgraph that lasts for one test, on SQLite if it has `entities`. */
export async function subgraph({ entities, ...options }: any) {
  const dataSource =
    entities &&
    new DataSource({ type: "better-sqlite3", database: ":memory:", entities, synchronize: true });
  const app = await createApp({ federation: true, logger: false, dataSource, ...options });
  apps.push(app);
  const sdl = printSchemaWithDirectives(app.schema);
  return { app, sdl, client: testClient(app), manager: dataSource?.manager };
}

/** The schema that clients of a gateway see. It fails if the subgraphs do not compose. */
export function compose(...subgraphs) {
  const result = composeServices(
    subgraphs.map(({ sdl }, at) => ({ name: `s${at}`, typeDefs: parse(sdl) })),
  );
  assert.deepEqual(
    result.errors?.map((it) => it.message),
    undefined,
  );
  return result.publicSdl!;
}

/** A logger, and the warnings that it has been given. */
export function warningsIn() {
  const warnings: string[] = [];
  const ignore = () => {};
  const warn = (_, message) => void warnings.push(message);
  return { warnings, logger: { debug: ignore, info: ignore, warn, error: ignore } };
}
