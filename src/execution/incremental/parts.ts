import { responsePathAsArray, type ExecutionResult, type GraphQLError } from "graphql";
import type { ResponseObject } from "../slots.js";
import type { Path } from "./postponed.js";

/** How later parts say where they belong: by the ids of `incrementalSpec=v0.2`, or by the paths of `deferSpec=20220824`. */
export type Format = "ids" | "paths";

type Keys = (string | number)[];
type Errors = readonly GraphQLError[];

/** One entry of a part. Which members it has depends on its list and on the format. */
export interface Entry {
  id?: string;
  path?: Keys;
  subPath?: Keys;
  label?: string;
  data?: ResponseObject | null;
  items?: unknown[] | null;
  errors?: Errors;
}

/** The members that graphql-js gives a result. Other libraries declare more, `hasNext` among them. */
export type Result = Pick<ExecutionResult, "data" | "errors" | "extensions">;

/** One part of a response. Only the first has `data`. */
export interface Part extends Result {
  pending?: Entry[];
  incremental?: Entry[];
  completed?: Entry[];
  hasNext: boolean;
}

/** A fragment or a stream that the client waits for. */
export interface Awaited {
  readonly kind: "fragment" | "stream";
  readonly path: Path;
  readonly label: string | undefined;
  /** These two are set while the client knows it by an id. */
  id?: string | undefined;
  depth?: number;
}

/** Deferred fields of one object. */
export interface Fields {
  readonly path: Path;
  readonly fragments: readonly Awaited[];
  readonly data: ResponseObject | undefined;
  readonly errors: Errors | undefined;
}

/** Gathers what happens into the next part. */
export abstract class PartWriter {
  protected part: Omit<Part, "hasNext"> = {};

  abstract announce(awaited: Awaited): void;
  abstract fields(fragment: Awaited, fields: Fields): void;
  abstract items(
    stream: Awaited,
    start: number,
    items: unknown[],
    errors: Errors | undefined,
  ): void;
  abstract complete(awaited: Awaited, failure?: GraphQLError): void;

  get isEmpty(): boolean {
    return Object.keys(this.part).length === 0;
  }

  take(hasNext: boolean): Part {
    const { part } = this;
    this.part = {};
    return { ...part, hasNext };
  }

  protected add(entry: Entry, errors: Errors | undefined): void {
    if (errors) entry.errors = errors;
    (this.part.incremental ??= []).push(entry);
  }
}

class IdWriter extends PartWriter {
  private announced = 0;

  announce(awaited: Awaited): void {
    const path = responsePathAsArray(awaited.path);
    awaited.id = String(this.announced++);
    awaited.depth = path.length;
    (this.part.pending ??= []).push(labelled({ id: awaited.id, path }, awaited));
  }

  fields(fragment: Awaited, { path, fragments, data, errors }: Fields): void {
    let nearest = fragment;
    for (const it of fragments) if (it.id && it.depth! > nearest.depth!) nearest = it;
    const entry: Entry = { id: nearest.id!, data: data! };
    if (path !== nearest.path) entry.subPath = responsePathAsArray(path).slice(nearest.depth);
    this.add(entry, errors);
  }

  items({ id }: Awaited, _start: number, items: unknown[], errors: Errors | undefined): void {
    this.add({ id: id!, items }, errors);
  }

  complete(awaited: Awaited, failure?: GraphQLError): void {
    const id = awaited.id!;
    awaited.id = undefined;
    (this.part.completed ??= []).push(failure ? { id, errors: [failure] } : { id });
  }
}

class PathWriter extends PartWriter {
  announce(): void {
    // The client learns of a fragment or a stream when it arrives.
  }

  fields(fragment: Awaited, { path, data, errors }: Fields): void {
    this.add(labelled({ data: data!, path: responsePathAsArray(path) }, fragment), errors);
  }

  items(stream: Awaited, start: number, items: unknown[], errors: Errors | undefined): void {
    const path = [...responsePathAsArray(stream.path), start];
    this.add(labelled({ items, path }, stream), errors);
  }

  complete(awaited: Awaited, failure?: GraphQLError): void {
    if (!failure) return;
    const nothing = awaited.kind === "stream" ? { items: null } : { data: null };
    this.add(labelled({ ...nothing, path: responsePathAsArray(awaited.path) }, awaited), [failure]);
  }
}

/** A writer for one response. */
export function writerFor(format: Format): PartWriter {
  return format === "ids" ? new IdWriter() : new PathWriter();
}

/** The part that ends a response before its time. `open` are the ids that the client still waits for. */
export function failedPart(
  format: Format,
  open: readonly string[],
  errors: Errors,
  hasNext: boolean,
): Part {
  if (format === "paths") return { incremental: [{ data: null, path: [], errors }], hasNext };
  if (open.length === 0) return { errors, hasNext };
  return { completed: open.map((id) => ({ id, errors })), hasNext };
}

function labelled(entry: Entry, { label }: Awaited): Entry {
  if (label !== undefined) entry.label = label;
  return entry;
}
