import { SHORTCUTS, type Shortcut } from "./shape.js";
import { toError } from "./to-error.js";

type Objects = Record<string, unknown>[];

/** What copying scalars reports to. */
export interface Copying {
  /** The length of the strings that it has copied. */
  characters: number;
  /** Takes a value that is not the plain scalar that a step expects, to be completed the long way. */
  setAside(step: number, index: number, value: unknown): void;
}

/** One key of a selection. Every text in it comes from the application, and none from a client. */
export interface Key {
  readonly name: string;
  /** Set when the value is a built-in scalar that is read straight from a property. */
  readonly copy: { property: string; shortcut: Shortcut; nullable: boolean } | undefined;
}

/** Code for the objects of one selection. Its loops see one shape of object, and so run fast. */
export interface Generated {
  /** How many steps `create` does. A later property is read in its turn, after any resolver before it. */
  readonly created: number;
  /** Makes the objects, with null for each key that is still to come. */
  create(sources: readonly unknown[], copying: Copying): Objects;
  /** For each step, writes its key in every object: from the sources if it copies, else as given. */
  readonly write: ((
    objects: Readonly<Objects>,
    from: readonly unknown[],
    copying?: Copying,
  ) => void)[];
}

// Plans hold on to their code, so evicting would free nothing. Later selections go without.
const MAX_SELECTIONS = 2000;
const MAX_KEYS = 64;

const bySource = new Map<string, Generated>();
let isAllowed = true;

/** Undefined when there is no room for more code, or the runtime forbids making any. */
export function generate(keys: readonly Key[]): Generated | undefined {
  if (!isAllowed || keys.length > MAX_KEYS) return undefined;
  const source = sourceFor(keys);
  if (!bySource.has(source) && bySource.size < MAX_SELECTIONS) {
    try {
      // eslint-disable-next-line @typescript-eslint/no-implied-eval -- see Key
      const load = new Function("shortcuts", "toError", source) as (...all: unknown[]) => Generated;
      bySource.set(source, load(SHORTCUTS, toError));
    } catch (error) {
      if (!(error instanceof EvalError)) throw error;
      isAllowed = false;
    }
  }
  return bySource.get(source);
}

function sourceFor(keys: readonly Key[]): string {
  const firstResolved = keys.findIndex(({ copy }) => !copy);
  const created = firstResolved < 0 ? keys.length : firstResolved;
  const values = keys.slice(0, created).map((_, at) => `value${at}`);
  const members = keys.map(
    ({ name }, at) => `this[${JSON.stringify(name)}] = ${values[at] ?? "null"};`,
  );
  const writers = keys.map(
    (key, at) => `(objects, from, copying) => {
      let characters = 0;
      for (let index = 0; index < objects.length; index++) {
        ${key.copy ? readSource(key, at) : `const value${at} = from[index];`}
        objects[index][${JSON.stringify(key.name)}] = value${at};
      }
      ${key.copy ? "copying.characters += characters;" : ""}
    }`,
  );
  // A constructor, because V8 moves a literal whose objects outlive a collection to the old heap.
  return `"use strict";
    function Plain(${values.join()}) { ${members.join(" ")} }
    Plain.prototype = Object.prototype;
    const [${SHORTCUTS.map((_, at) => `shortcut${at}`).join()}] = shortcuts;
    return {
      created: ${created},
      create(from, copying) {
        let characters = 0;
        const objects = new Array(from.length);
        for (let index = 0; index < from.length; index++) {
          ${keys.slice(0, created).map(readSource).join("\n")}
          objects[index] = new Plain(${values.join()});
        }
        copying.characters += characters;
        return objects;
      },
      write: [${writers.join()}],
    };`;
}

function readSource({ copy }: Key, at: number): string {
  const { property, shortcut, nullable } = copy!;
  return `let raw${at};
    try { raw${at} = from[index][${JSON.stringify(property)}]; }
    catch (thrown) { raw${at} = toError(thrown); }
    let value${at} = shortcut${SHORTCUTS.indexOf(shortcut)}(raw${at});
    if (value${at} === undefined) {
      value${at} = null;
      ${nullable ? `if (raw${at} != null) ` : ""}copying.setAside(${at}, index, raw${at});
    } else if (typeof value${at} === "string") characters += value${at}.length;`;
}
