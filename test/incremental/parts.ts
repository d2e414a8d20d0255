import assert from "node:assert/strict";
import { meros } from "meros/browser";

/** The Accept header of each format. */
export const ACCEPT = {
  ids: "multipart/mixed;incrementalSpec=v0.2, application/json",
  paths: "multipart/mixed;deferSpec=20220824, application/json",
};

/** Posts a query. The response's `parts` iterate over its JSON, whether that is one result or many. */
export async function ask(
  url,
  query,
  { accept = ACCEPT.ids, variables, headers, signal }: any = {},
) {
  const response = await fetch(url, {
    method: "POST",
    headers: { "content-type": "application/json", accept, ...headers },
    body: JSON.stringify({ query, variables }),
    signal,
  });
  async function* read() {
    const parts = await meros(response);
    if (parts instanceof Response) yield await parts.json();
    else for await (const { body } of parts) yield body;
  }
  const parts = read();
  const next = async () => (await parts.next()).value;
  return Object.assign(response, { next, rest: () => all(parts) });
}

/** Every part of a response. */
export async function partsOf(url, query, options?) {
  return (await ask(url, query, options)).rest();
}

/** What an async iterable gives, to its end. */
export async function all(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

/** The errors in all lists of all parts. */
export function errorsIn(parts) {
  return parts
    .flatMap((part) => [part, ...(part.incremental ?? []), ...(part.completed ?? [])])
    .flatMap(({ errors }) => errors ?? []);
}

/** The data that a client has in the end. It fails on any part that breaks the protocol. */
export function merge(given) {
  const parts = JSON.parse(JSON.stringify(given));
  const { data } = parts[0];
  const open = new Map();
  const at = (path) => path.reduce((value, key) => value[key], data);
  parts.forEach((part, index) => {
    assert.equal(part.hasNext ?? false, index < parts.length - 1);
    for (const { id, path } of part.pending ?? []) open.set(id, path);
    for (const { id, subPath = [], path, items, data: fields } of part.incremental ?? []) {
      if (fields) overlay(at(path ?? [...open.get(id), ...subPath]), fields);
      if (!items) continue;
      const list = at(path?.slice(0, -1) ?? open.get(id));
      overlay(
        list,
        Object.fromEntries(items.map((it, n) => [(path?.at(-1) ?? list.length) + n, it])),
      );
    }
    for (const { id } of part.completed ?? []) assert.ok(open.delete(id), `${id} is not pending`);
  });
  assert.deepEqual([...open], []);
  return data;
}

/** Where one fragment has a null and another an object, the object stands, in whichever order they came. */
function overlay(target, source) {
  for (const [key, value] of Object.entries(source)) {
    if (typeof target[key] === "object" && target[key] !== null) overlay(target[key], value ?? {});
    else target[key] = value;
  }
}
