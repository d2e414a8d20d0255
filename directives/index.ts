export { Authenticated } from "./authenticated.js";
export { Cache, type CacheArgs } from "./cache.js";
export { Constraint, type ConstraintArgs } from "./constraint.js";
export { Cost, type CostArgs } from "./cost.js";
export { HasPermission, type HasPermissionArgs, type RolePolicy } from "./has-permission.js";
export { HasRole } from "./has-role.js";
export { Owner, type OwnerArgs } from "./owner.js";
export { RateLimit, type RateLimitArgs } from "./rate-limit.js";
export {
  authenticated,
  cache,
  constraint,
  cost,
  hasPermission,
  hasRole,
  owner,
  rateLimit,
} from "./decorators.js";
