import type { GraphQLSchema } from "graphql";
import {
  Visitor,
  type DirectiveCall,
  type DirectiveUse,
  type DirectiveVisitor,
  type VisitorHost,
} from "resolvent";
import { GUARD_LOCATIONS, forbidden, requireUser, rolesOf } from "./guard.js";
import { idText } from "./ids.js";
import { checkCarried, idAt, namedRow, noSuchRow, subjectOf } from "./named-row.js";
import { isRootField } from "./paths.js";

/** The arguments of `@owner`. */
export interface OwnerArgs {
  /** The property that holds the owner's id, or the owner. A dotted path may cross relations. */
  field: string;
  /** A role that passes without owning. */
  orRole?: string;
}

type Call = DirectiveCall<OwnerArgs>;
type Values = Record<string, unknown>;

/** `@owner`: refuses callers other than the owner of the parent, or on a root field of the row `id`. */
@Visitor(
  `"Only for the owner." directive @owner(field: String!, orRole: String) on ${GUARD_LOCATIONS}`,
)
export class Owner implements DirectiveVisitor<OwnerArgs> {
  private schema!: GraphQLSchema;

  setup({ schema }: VisitorHost): void {
    this.schema = schema;
  }

  check({ args, field, parentType, input }: DirectiveUse<OwnerArgs>): void {
    checkCarried({ parentType, input }, this.schema);
    if (field && isRootField({ schema: this.schema, parentType })) subjectOf(field, args.field);
  }

  needs({ field }: OwnerArgs): string[] {
    return [field.split(".")[0]!];
  }

  holds({ field }: OwnerArgs): string[] {
    return [field];
  }

  before(call: Call): unknown {
    return this.require(call, true);
  }

  input(call: Call): unknown {
    return this.require(call, false);
  }

  private require(call: Call, maySkip: boolean): unknown {
    const { context, directive } = call;
    const user = requireUser(context);
    const { field, orRole } = directive.args;
    if (orRole != null && rolesOf(user).includes(orRole)) return undefined;

    const compare = (id: unknown): undefined => {
      const text = idText(id);
      if (text === undefined || text !== idText(user.id)) throw forbidden(context);
    };
    const isRoot = isRootField(call.info);
    const checkRow = (row: unknown): unknown => {
      const direct = (row as Values)[field];
      const isId = typeof direct === "string" || typeof direct === "number";
      return isId ? compare(direct) : idAt(call, row, field, isRoot).then(compare);
    };
    if (!isRoot) return checkRow(call.parent);
    return namedRow(call, field).then((row) =>
      row ? checkRow(row) : noSuchRow(call, field, maySkip),
    );
  }
}
