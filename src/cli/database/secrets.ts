import { singular, wordsOf } from "../code/names.js";
import type { Table, TableColumn } from "./tables.js";

// These count anywhere in a name, also where its words are run together.
const PARTS =
  /passw(or)?[dt]|passphrase|passcode|passhash|kennwort|contrasena|motdepasse|secret(?!ar|ion)|credential|(remember|reset|activation|confirmation|unlock)digest|authenticationstring|invit(e|ation)(code|key)|(api|ssh|private|access|signing|encryption|session|license|auth|activation|reset|recovery|verification|confirmation)key|(recovery|backup|reset|verification|confirmation|security|auth|activation)code|(security|recovery|challenge)answer|conn(ection)?str|(database|db|connection)ur[il]|(card|socialsecurity)number|creditcard|securitystamp|sessionid/;
const WORDS =
  /^(\w*token|pass|pwd?|pwhash|salt|pin|t?otp|jwt|ssn|cv[vc]2?|senha|dsn|cookie|authorization)$/;
// A count of tokens, or the kind of one, gives nothing away.
const ABOUT = /^(count|type|length|limit|attempt|status|consent|policy)$/;
// These mean what their table does, as in `api_keys.value`.
const BARE = /^(key|value|hash|digest|code|data)$/i;
// Whoever has the key of such a table's row is signed in, and a session's content holds tokens too.
const BEARERS = /(session|token|(auth|authorization)code|passwordreset)$/;
const BORNE = /^((session|token)?(s?id|uuid|guid|key|data)|jti|selector|series|payload|sess)$/;

/** Whether a column's name suggests what no client should read. A flag or a moment is only about that. */
export function looksSecret({ name: own, form }: TableColumn, table: Table): boolean {
  const name = BARE.test(own) ? `${table.name} ${own}` : own;
  if (form === "boolean" || form === "bit" || form === "moment") return false;
  const isOpaque = form === "text" || form === "bytes" || form === "json";
  if (isOpaque && BORNE.test(wordsOf(own).join("")) && BEARERS.test(stemsOf(table.name).join("")))
    return true;
  const words = stemsOf(name);
  if (ABOUT.test(words.at(-1) ?? "")) return false;
  // A number that leads to a row of sessions or tokens is not itself one.
  if (words.at(-1) === "id" && (form === "int" || form === "wide" || form === "bigint"))
    return false;
  return PARTS.test(wordsOf(name).join("")) || words.some((word) => WORDS.test(word));
}

function stemsOf(name: string): string[] {
  return wordsOf(name).map((word) => singular([word])[0]!);
}
