import { singular, wordsOf } from "../code/names.js";
import type { Table, TableColumn } from "./tables.js";

// These count anywhere in a name, also where its words are run together.
const PARTS =
  /passw(or)?[dt]|passphrase|passcode|passhash|kennwort|contrasena|motdepasse|secret(?!ar|ion)|credential|(api|private|access|signing|encryption|session|license|auth)key|(recovery|backup|reset|verification|confirmation|security|auth)code|(card|socialsecurity)number|creditcard|securitystamp|sessionid/;
const WORDS = /^(\w*token|pass|pwd?|pwhash|salt|pin|t?otp|jwt|ssn|cv[vc]2?|senha)$/;
// A count of tokens, or the kind of one, gives nothing away.
const ABOUT = /^(count|type|length|limit|attempt)$/;
// These mean what their table does, as in `api_keys.value`.
const BARE = /^(key|value|hash|digest|code)$/i;

/** Whether a column's name suggests what no client should read. A flag or a moment is only about that. */
export function looksSecret({ name: own, form }: TableColumn, table: Table): boolean {
  const name = BARE.test(own) ? `${table.name} ${own}` : own;
  if (form === "boolean" || form === "bit" || form === "moment") return false;
  const words = wordsOf(name).map((word) => singular([word])[0]!);
  if (ABOUT.test(words.at(-1) ?? "")) return false;
  // A number that leads to a row of sessions or tokens is not itself one.
  if (words.at(-1) === "id" && (form === "int" || form === "wide" || form === "bigint"))
    return false;
  return PARTS.test(wordsOf(name).join("")) || words.some((word) => WORDS.test(word));
}
