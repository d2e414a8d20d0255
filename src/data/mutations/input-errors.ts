import { GraphQLError } from "graphql";
import { printPath, type InputPath } from "../../visitors/was-sent.js";
import type { InputShape } from "./input-shape.js";

type ClientError = Error & { readonly extensions?: Record<string, unknown> };

interface Failure {
  readonly path: InputPath;
}

/** An error as it was thrown, and what it is about: paths of properties, from the arguments on. */
interface Located {
  readonly original: ClientError;
  readonly paths: readonly InputPath[];
}

/** From the arguments of a write to those of the field that it is a part of. */
export interface Placement {
  /** The path of properties there. */
  move(path: InputPath): InputPath;
  /** Such a path as the client wrote it. */
  show(path: InputPath): InputPath;
}

const located = new WeakMap<object, Located>();

/**
 * A copy of an error that names its place in the caller's input. `shape` is the input of the write that
 * threw it, and `at` the place there, if that is known. An unexpected error stays as it is.
 */
export function locate(
  error: unknown,
  shape: InputShape | undefined,
  { move, show }: Placement,
  at?: InputPath,
): unknown {
  if (!isForClient(error)) return error;
  const { original, paths } = located.get(error) ?? {
    original: error,
    paths: pathsOf(error, shape, at),
  };
  const moved = paths.map(move);
  const shown = moved.map(show);
  const failures = failuresOf(original);
  const copy = Object.create(
    Object.getPrototypeOf(original) as object,
    Object.getOwnPropertyDescriptors(original),
  ) as ClientError;
  const validationErrors = failures?.map((it, index) => ({ ...it, path: shown[index] }));
  const values = {
    message: reworded(original.message, failures ?? [], shown),
    extensions: {
      ...original.extensions,
      inputPath: shown[0],
      ...(failures && { validationErrors }),
    },
  };
  for (const [name, value] of Object.entries(values))
    Object.defineProperty(copy, name, { value, writable: true });
  located.set(copy, { original, paths: moved });
  return copy;
}

/** For an error that stays within the arguments of one write. */
export function inPlace(shape: InputShape | undefined): Placement {
  return {
    move: (path) => path,
    show: (path) =>
      path[0] === "input" && shape ? ["input", ...shape.namesOf(path.slice(1))] : path,
  };
}

/** Whether an error lists the broken rules of a write's input. */
export function isAboutRules(error: unknown): boolean {
  return isForClient(error) && failuresOf(error)?.[0]!.path[0] === "input";
}

function isForClient(error: unknown): error is ClientError {
  return (
    error instanceof GraphQLError ||
    (error instanceof Error && typeof (error as ClientError).extensions === "object")
  );
}

function pathsOf(error: ClientError, shape: InputShape | undefined, at?: InputPath): InputPath[] {
  const asProperties = (path: InputPath): InputPath =>
    path[0] === "input" && shape ? ["input", ...shape.propertiesOf(path.slice(1))] : path;
  const paths = failuresOf(error)?.map(({ path }) => path) ?? (at && [at]);
  if (paths) return paths.map(asProperties);
  const { fields } = error.extensions ?? {};
  const isOfOneField = Array.isArray(fields) && fields.length === 1;
  return [isOfOneField ? ["input", ...String(fields[0]).split(".")] : []];
}

function failuresOf({ extensions }: ClientError): Failure[] | undefined {
  const failures = extensions?.validationErrors as Failure[] | undefined;
  const havePaths = Array.isArray(failures) && failures.every((it) => Array.isArray(it?.path));
  return havePaths && failures.length > 0 ? failures : undefined;
}

/** A message of broken rules names the first few of their paths, in order. Any other gets one in front. */
function reworded(
  message: string,
  failures: readonly Failure[],
  shown: readonly InputPath[],
): string {
  let [done, rest] = ["", message];
  for (const [index, { path }] of failures.entries()) {
    const old = printPath(path);
    const at = rest.startsWith(old) && done === "" ? 0 : rest.indexOf(` ${old}: `) + 1;
    if (!rest.startsWith(old, at)) break;
    done += rest.slice(0, at) + printPath(shown[index]!);
    rest = rest.slice(at + old.length);
  }
  return done === "" ? `${printPath(shown[0]!)}: ${message}` : done + rest;
}
