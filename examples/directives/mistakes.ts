// What the typed decorators refuse. The build fails if one of these lines ever compiles.
import { cache, constraint, hasRole } from "resolvent/directives";
import { shout } from "./shout.js";

// @ts-expect-error The suffix is text.
shout({ suffix: 1 });
// @ts-expect-error The name is misspelt.
shout({ sufix: "?" });
// @ts-expect-error The role is required.
hasRole();
// @ts-expect-error The ttl is a number.
cache({ ttl: "60" });
// @ts-expect-error There is no such format.
constraint({ format: "mail" });
