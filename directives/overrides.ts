import type { DirectiveCall, DirectiveUse } from "resolvent";

/**
 * Lets the most specific use of a directive stand in for the others that reach the same field from
 * its type, an interface or a base class. A use is known by the identity of its `args`.
 */
export class Overrides {
  private readonly latest = new WeakMap<object, Map<string, object>>();
  private readonly overridden = new WeakMap<object, Set<string>>();

  /** For `check`, which meets the most general use first. Only uses of one `kind` compete. */
  record({ args, field, parentType }: DirectiveUse<object>, kind = ""): void {
    const byKind = this.latest.get(field!) ?? new Map<string, object>();
    const earlier = byKind.get(kind);
    this.latest.set(field!, byKind.set(kind, args));
    if (!earlier) return;
    const fields = this.overridden.get(earlier) ?? new Set();
    this.overridden.set(earlier, fields.add(`${parentType.name}.${field!.name}`));
  }

  /** Whether a more specific use stands in for this one. */
  covers({ directive, info }: DirectiveCall<object>): boolean {
    return (
      this.overridden.get(directive.args)?.has(`${info.parentType.name}.${info.fieldName}`) ?? false
    );
  }
}
