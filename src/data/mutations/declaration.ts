import type { Class } from "../../core/classes.js";
import { checkOptionNames } from "../../core/problems.js";
import { KINDS, type Declaration, type Kind } from "./operation.js";

type Options = Partial<Record<Kind | "nested" | "bulk" | "upsert", unknown>>;

/** Reads the options of `EntityResolver` that are about writing. Its methods are yet to be filled in. */
export function declare(
  target: Class,
  options: Options,
  { name, plural, isPrincipal }: { name: string; plural: string; isPrincipal: boolean },
): Declaration {
  const { create, update, nested = [], bulk = false, upsert } = options;
  const refuse = (problem: string): never => {
    throw new Error(`EntityResolver(${target.name}): ${problem}.`);
  };
  const kinds = KINDS.filter((kind) => options[kind]);
  if (!isPaths(nested)) return refuse('"nested" must be an array of relations, such as ["lines"]');
  if (nested.length > 0 && !create && !update) refuse('"nested" needs "create" or "update"');
  if (typeof bulk !== "boolean") refuse('"bulk" must be true or false');
  if (bulk && kinds.length === 0) refuse('"bulk" needs "create", "update" or "delete"');
  if (bulk && plural === name) refuse('"bulk" needs a "plural" that differs from the singular');
  if (upsert !== undefined) checkOptionNames('"upsert"', upsert as object, ["on"]);
  const on = (upsert as { on?: unknown } | undefined)?.on;
  if (upsert && !(isPaths(on) && on.length > 0))
    refuse('"upsert" needs its key, as in { on: ["isbn"] }');
  if (upsert && !(create && update)) refuse('"upsert" needs "create" and "update"');

  const names: Record<string, string> = upsert ? { upsert: `upsert${upperFirst(name)}` } : {};
  for (const kind of kinds) {
    names[kind] = kind + upperFirst(name);
    if (bulk) names[`${kind}Many`] = kind + upperFirst(plural);
  }
  return { target, isPrincipal, names, nested, upsertOn: on as string[] | undefined, methods: {} };
}

/** A name as it stands inside another. */
export function upperFirst(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1);
}

function isPaths(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((it) => typeof it === "string");
}
