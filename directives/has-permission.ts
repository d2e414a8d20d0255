import { OperationTypeNode, isInputObjectType, type GraphQLSchema } from "graphql";
import { suggestionList } from "graphql/jsutils/suggestionList.js";
import {
  Visitor,
  type Context,
  type DirectiveCall,
  type DirectiveUse,
  type DirectiveVisitor,
  type User,
  type VisitorHost,
} from "resolvent";
import { domainsOf, holds, isAmongArguments, rowPathOf } from "./domains.js";
import { GUARD_LOCATIONS, forbidden, requireUser, rolesOf } from "./guard.js";
import { idText } from "./ids.js";
import { checkCarried, idAt, namedRow, noSuchRow, subjectOf } from "./named-row.js";
import { isRootField, valuesAt } from "./paths.js";

type Names = readonly string[] | undefined;

/** What roles may do, and who has which role in a domain, such as a team or a publication. */
export interface RolePolicy<TContext = Context> {
  /** The permissions of each role: a table, or a function that may also look at the domain. */
  permissions:
    | Readonly<Record<string, readonly string[]>>
    | ((role: string, domain: string | undefined, context: TContext) => Names | Promise<Names>);
  /** The roles that a user has within one domain, beside `user.roles`, which hold in all. */
  rolesIn?: (domain: string, user: User, context: TContext) => Names | Promise<Names>;
}

/** The arguments of `@hasPermission`. */
export interface HasPermissionArgs {
  /** A name that the policy's roles grant. */
  permission: string;
  /** An argument or input field, by name or dotted path; `parent.x`; or `row.x`, of the row that `id` names. */
  domainArg?: string;
}

type Call = DirectiveCall<HasPermissionArgs>;

/** `@hasPermission`: refuses callers none of whose roles has the permission. */
@Visitor(`
  "Only for callers who have the permission, within the domain that domainArg names."
  directive @hasPermission(permission: String!, domainArg: String) repeatable on ${GUARD_LOCATIONS}
`)
export class HasPermission<TContext = Context> implements DirectiveVisitor<HasPermissionArgs> {
  #logger: VisitorHost["logger"] | undefined;
  #schema!: GraphQLSchema;
  readonly #checked = new Set<string>();

  constructor(private readonly policy: RolePolicy<TContext>) {
    if (!policy?.permissions) {
      throw new Error(
        'It needs a policy, as in new HasPermission({ permissions: { editor: ["post:edit"] } }).',
      );
    }
  }

  /** Takes the app's logger, for warnings at start-up. */
  setup({ logger, schema }: VisitorHost): void {
    this.#schema = schema;
    this.#logger = logger;
    this.#checked.clear();
  }

  check({
    args: { permission, domainArg },
    field,
    parentType,
    input,
  }: DirectiveUse<HasPermissionArgs>): void {
    const member = field ?? input;
    this.#checkPermission(permission, `${parentType.name}${member ? `.${member.name}` : ""}`);
    if (!domainArg) return;
    if (!this.policy.rolesIn && typeof this.policy.permissions !== "function") {
      throw new Error('the policy would ignore the domain. Give it "rolesIn".');
    }
    const path = domainArg.split(".");
    if (path[0] === "parent" && input?.extensions.resolventMapped)
      throw new Error(
        `an input has no parent. Leave the field out of the mapped type, and declare it in ${parentType.name}.`,
      );
    if (path[0] === "row") checkCarried({ parentType, input }, this.#schema);
    // An input object may be used by any field, whose arguments the path may then name.
    if (path[0] === "parent" || isInputObjectType(parentType) || isAmongArguments(field!, path))
      return;
    const rowPath = rowPathOf(field!, path);
    if (rowPath === undefined)
      throw new Error(
        `domainArg "${domainArg}" is no argument of "${field!.name}", nor a field of one.`,
      );
    if (!isRootField({ schema: this.#schema, parentType }))
      throw new Error(`"row" is for root fields. Here, write "parent.${rowPath}".`);
    const first = subjectOf(field!, rowPath).findRelationWithPropertyPath(path[1]!);
    if (first?.isOneToMany || first?.isManyToMany)
      throw new Error(`a row has one domain, but "${path[1]}" is a list.`);
    if (field!.extensions.resolventTransaction === false)
      throw new Error(
        "without a transaction, a move of the row to another domain could not be undone.",
      );
  }

  /** Only a mutation's result tells whether it has moved its row, by whichever field or code. */
  hooksFor({ domainArg }: HasPermissionArgs): DirectiveVisitor<HasPermissionArgs> | undefined {
    if (!domainArg?.startsWith("row.")) return undefined;
    return {
      needs: (args) => this.needs(args),
      holds: () => [domainArg.slice("row.".length)],
      before: (call) => this.before(call),
      after: async (call) => {
        const { rowPath, domain } = call.state as { rowPath?: string; domain?: string };
        if (!rowPath || call.info.operation.operation !== OperationTypeNode.MUTATION) return;
        const row = await namedRow(call, rowPath);
        const now = row && idText(await idAt(call, row, rowPath, true));
        if (row && now !== domain) await this.#requireIn(call, [now ?? undefined], true);
      },
    };
  }

  needs({ domainArg }: HasPermissionArgs): string[] {
    return domainArg?.startsWith("parent.") ? [domainArg.split(".")[1]!] : [];
  }

  before(call: Call): Promise<void> {
    return this.require(call, []);
  }

  input(call: Call, value: unknown, owner: object): Promise<void> {
    return this.require(call, [owner, value].flat(Infinity));
  }

  /** Warns once of each permission that a table lacks. A function cannot be asked what it grants. */
  #checkPermission(permission: string, place: string): void {
    const { permissions } = this.policy;
    if (typeof permissions === "function" || this.#checked.has(permission)) return;
    this.#checked.add(permission);
    const known = Object.values(permissions)
      .flat()
      .filter((it) => typeof it === "string");
    if (known.includes(permission)) return;
    const [nearest] = suggestionList(permission, known);
    this.#logger?.warn(
      {},
      `${place}: "@hasPermission" asks for "${permission}", which no role has, so it refuses everyone.${nearest ? ` Did you mean "${nearest}"?` : ""}`,
    );
  }

  private async require(call: Call, nearer: unknown[]): Promise<void> {
    requireUser(call.context);
    const { info, directive, state, inputPath } = call;
    const path = directive.args.domainArg?.split(".");
    if (!path) return this.#requireIn(call, [undefined], false);
    const field = info.parentType.getFields()[info.fieldName];
    const isSent = nearer.some((it) => holds(it, path[0]!));
    const rowPath = field && !isSent && isRootField(info) ? rowPathOf(field, path) : undefined;
    if (rowPath === undefined) return this.#requireIn(call, domainsOf(call, path, nearer), true);

    const row = await namedRow(call, rowPath);
    // A `before` hook may stand in for the resolver.
    if (!row) return noSuchRow(call, rowPath, !inputPath) as void;
    const domain = idText(await idAt(call, row, rowPath, true));
    if (!inputPath) Object.assign(state, { rowPath, domain });
    // On an input there is no result to look at, so a move is known by the field that has the same path.
    const moves = valuesAt(
      nearer.filter((it) => holds(it, path[1]!)),
      path.slice(1),
    );
    return this.#requireIn(call, [domain, ...moves.map(idText)], true);
  }

  /** With `needsDomain`, there must be one, and each must be known. */
  async #requireIn(
    call: Call,
    domains: (string | undefined)[],
    needsDomain: boolean,
  ): Promise<void> {
    const { context, directive } = call;
    if (needsDomain && (domains.length === 0 || domains.includes(undefined)))
      throw forbidden(context);
    for (const domain of new Set(domains)) {
      if (
        !(await this.allows(
          requireUser(context),
          directive.args.permission,
          domain,
          context as TContext,
        ))
      )
        throw forbidden(context);
    }
  }

  private async allows(
    user: User,
    permission: string,
    domain: string | undefined,
    context: TContext,
  ): Promise<boolean> {
    const { permissions, rolesIn } = this.policy;
    const grants = async (roles: Names): Promise<boolean> => {
      for (const role of Array.isArray(roles) ? (roles as string[]) : []) {
        const granted: unknown =
          typeof permissions === "function"
            ? await permissions(role, domain, context)
            : permissions[role];
        if (Array.isArray(granted) && granted.includes(permission)) return true;
      }
      return false;
    };
    return (
      (await grants(rolesOf(user))) ||
      (domain !== undefined && grants(await rolesIn?.call(this.policy, domain, user, context)))
    );
  }
}
