import pluralize from "pluralize";

const MAX_LENGTH = 64;
// Latin letters that Unicode does not take apart into a plain one and an accent.
const SPELLINGS: Readonly<Record<string, string>> = {
  ...{ ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d", ð: "d", þ: "th", ı: "i" },
};
// `pluralize` would make "datum" and "medium" of these.
const UNCOUNTED = /^((meta)?data|media|sms|gps|dns|os)$/;

/** The names that a class of generated code may not take: JavaScript's, GraphQL's and Windows's. */
export const RESERVED_TYPES =
  `Array AsyncIterable BigInt Boolean Buffer Date Error Float Function ID Index
  Int JSON Map Math NaN Number Object Omit Promise Record Reflect Set String Symbol
  Aux Con Nul Prn Com1 Com2 Com3 Com4 Lpt1 Lpt2 Lpt3`.split(/\s+/);

/** The members that every object has, or that would make one a promise. */
export const RESERVED_MEMBERS = [...Object.getOwnPropertyNames(Object.prototype), "then"];

/** The words of any name, in lower-case ASCII. A letter with no such spelling gives its code point. */
export function wordsOf(name: string): string[] {
  const words = name
    .normalize("NFKD")
    .replace(/(?<=\p{Script=Latin})\p{M}+/gu, "")
    .normalize("NFC")
    .replace(/([\p{Ll}\d])(\p{Lu})/gu, "$1 $2")
    .replace(/(\p{Lu})(\p{Lu}(?!s\b)\p{Ll})/gu, "$1 $2")
    .toLowerCase()
    .replace(
      /(?![a-z\d])[\p{L}\p{N}]/gu,
      (it) => SPELLINGS[it] ?? ` u${it.codePointAt(0)!.toString(16)} `,
    );
  return words.match(/[a-z\d]+/g) ?? [];
}

/** As `OrderLine`. */
export function pascalCase(words: readonly string[]): string {
  return valid(words.map(capitalised).join(""));
}

/** As `orderLine`. */
export function camelCase([first = "", ...rest]: readonly string[]): string {
  return valid(first + rest.map(capitalised).join(""));
}

/** As `ORDER_LINE`. */
export function constantCase(words: readonly string[]): string {
  return valid(words.join("_").toUpperCase());
}

/** The name of a class's file, as `order-line`. Classes that differ in more than case keep apart. */
export function fileNameOf(className: string): string {
  return className.replace(/(?<=.)[A-Z]/g, "-$&").toLowerCase();
}

/** The words for one of a kind. */
export function singular(words: readonly string[]): string[] {
  return inflected(words, (word) => pluralize.singular(word));
}

/** The words for several. */
export function plural(words: readonly string[]): string[] {
  return inflected(words, (word) => pluralize.plural(word));
}

/** Hands out names that differ from one another by more than case, as those of files must. */
export class Names {
  private readonly taken: Set<string>;

  constructor(reserved: readonly string[] = []) {
    this.taken = new Set(reserved.map((it) => it.toLowerCase()));
  }

  /** The first of these names that is free, or else the last with a number. */
  take(...wanted: string[]): string {
    const isFree = (name: string): boolean => !this.taken.has(name.toLowerCase());
    let name = wanted.find(isFree);
    for (let number = 2; name === undefined; number++)
      name = [`${wanted.at(-1)}${number}`].find(isFree);
    this.taken.add(name.toLowerCase());
    return name;
  }
}

function inflected(words: readonly string[], inflect: (word: string) => string): string[] {
  return words.map((word, at) =>
    at < words.length - 1 || UNCOUNTED.test(word) ? word : inflect(word) || word,
  );
}

function capitalised(word: string): string {
  return word.charAt(0).toUpperCase() + word.slice(1);
}

function valid(name: string): string {
  return name.replace(/^\d/, "_$&").slice(0, MAX_LENGTH);
}
