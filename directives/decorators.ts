import { directiveDecorator } from "resolvent";
import { Authenticated } from "./authenticated.js";
import { Cache, type CacheArgs } from "./cache.js";
import { Constraint } from "./constraint.js";
import { Cost, type CostArgs } from "./cost.js";
import { HasPermission } from "./has-permission.js";
import { HasRole } from "./has-role.js";
import { Owner } from "./owner.js";
import { RateLimit } from "./rate-limit.js";

/** Applies `@authenticated`. */
export const authenticated = directiveDecorator(Authenticated);
/** Applies `@hasRole`. */
export const hasRole = directiveDecorator(HasRole);
/** Applies `@hasPermission`. */
export const hasPermission = directiveDecorator(HasPermission);
/** Applies `@owner`. */
export const owner = directiveDecorator(Owner);
/** Applies `@cache`. */
export const cache = directiveDecorator<Cache, CacheArgs>(Cache);
/** Applies `@constraint`. */
export const constraint = directiveDecorator(Constraint);
/** Applies `@rateLimit`. */
export const rateLimit = directiveDecorator(RateLimit);
/** Applies `@cost`. */
export const cost = directiveDecorator<Cost, CostArgs>(Cost);
