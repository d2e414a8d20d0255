import { DirectiveLocation, Kind, parse, print, type ConstDirectiveNode } from "graphql";
import { lineageOf, type Class } from "../core/classes.js";
import type { Problems } from "../core/problems.js";
import { FROM_VALUES } from "../visitors/directive-arguments.js";
import { setOrigin } from "../visitors/directive-uses.js";
import { union, type Decorations } from "./blueprint.js";
import { isMappedFrom } from "./classes/mapped-types.js";
import type { Metadata, ParamRecord } from "./metadata.js";

type DirectiveRecord = { target: unknown; directive: { nameOrDefinition: string } };

/** Adds up decorations. Nothing replaces anything, so no subclass or resolver drops a guard. */
export function mergeDecorations(all: readonly Decorations[]): Decorations {
  if (all.length === 1) return all[0]!;
  return {
    roles: union(
      all.map((it) => it.roles),
      identifyRoles,
    ),
    middlewares: union(all.map((it) => it.middlewares)),
    classDirectives: mergeDirectives(all.map((it) => it.classDirectives)),
    directives: mergeDirectives(all.map((it) => it.directives)),
  };
}

/** A value that is the same for two `@Authorized` with the same roles. */
export function identifyRoles(roles: unknown[]): unknown {
  // JSON tells strings and integers apart, but makes all functions and symbols look alike.
  const isLiteral = (role: unknown): boolean => typeof role === "string" || Number.isInteger(role);
  return roles.every(isLiteral) ? JSON.stringify(roles) : roles;
}

/** Joins lists of directives. One that is inherited and then written again runs once. */
export function mergeDirectives(
  lists: readonly (readonly ConstDirectiveNode[])[],
): ConstDirectiveNode[] {
  return union(lists, print);
}

/** Reads what decorators say about the members of classes, with all that they inherit. */
export class Members {
  private readonly nodes = new Map<DirectiveRecord, ConstDirectiveNode[]>();
  private readonly read = new Map<Class, Set<string>>();

  constructor(
    readonly metadata: Metadata,
    private readonly problems: Problems,
  ) {}

  decorations(target: Class, member: string): Decorations {
    const { classMiddlewares, memberMiddlewares } = this.metadata;
    const lineage = lineageOf(target);
    return {
      roles: this.roles(lineage, member),
      middlewares: union([
        ...lineage.map((it) => classMiddlewares.of(it).flatMap((record) => record.middlewares)),
        ...lineage.map((it) =>
          forMember(memberMiddlewares.of(it), member).flatMap((record) => record.middlewares),
        ),
      ]),
      classDirectives: mergeDirectives(lineage.map((it) => this.ownClassDirectives(it))),
      directives: this.directives(target, member),
    };
  }

  /** Whether `@Authorized` or a middleware stands on the member itself, here or in a base class. */
  hasOwnAccessRules(target: Class, member: string): boolean {
    const { memberRoles, memberMiddlewares } = this.metadata;
    return lineageOf(target).some((it) =>
      [...memberRoles.of(it), ...memberMiddlewares.of(it)].some(
        ({ fieldName }) => fieldName === member,
      ),
    );
  }

  /** The members of these classes that have `@Authorized`, a middleware or a directive. */
  decoratedMembers(owners: readonly Class[]): string[] {
    const { memberRoles, memberMiddlewares, memberDirectives } = this.metadata;
    return owners
      .flatMap((it) => [
        ...memberRoles.of(it),
        ...memberMiddlewares.of(it),
        ...memberDirectives.of(it),
      ])
      .map(({ fieldName }) => fieldName);
  }

  /** Whether a field or input field has taken the decorators that this class puts on a member. */
  wasRead(owner: Class, member: string): boolean {
    return this.read.get(owner)?.has(member) ?? false;
  }

  ownClassDirectives(target: Class): ConstDirectiveNode[] {
    return this.metadata.classDirectives
      .of(target)
      .flatMap((record) => this.parse(record, target.name, this.classLocations(target)));
  }

  directives(target: Class, member: string): ConstDirectiveNode[] {
    const lineage = lineageOf(target);
    for (const it of lineage)
      this.read.set(it, (this.read.get(it) ?? new Set<string>()).add(member));
    return mergeDirectives(
      lineage.map((it) =>
        forMember(this.metadata.memberDirectives.of(it), member).flatMap((record) =>
          this.parse(record, `${it.name}.${member}`, this.memberLocations(it)),
        ),
      ),
    );
  }

  /** The directives on a method's arguments, by name, with those of every method it overrides. */
  argumentDirectives(target: Class, method: string): Map<string, ConstDirectiveNode[]> {
    const found = new Map<string, ConstDirectiveNode[]>();
    const add = (name: string, nodes: ConstDirectiveNode[]): void =>
      void found.set(name, mergeDirectives([found.get(name) ?? [], nodes]));
    for (const owner of lineageOf(target)) {
      const params = this.params(owner, method);
      const records = forMember(this.metadata.argumentDirectives.of(owner), method);
      for (const index of new Set(records.map((record) => record.parameterIndex))) {
        const name = argumentOf(params.find((param) => param.index === index))?.name;
        const label = `${owner.name}.${method}(${name ?? `parameter ${index + 1}`})`;
        const written = records.filter((record) => record.parameterIndex === index);
        const nodes = written.flatMap((record) => this.parse(record, label, []));
        if (name) add(name, nodes);
        else this.problems.add(`${label}: a directive on a parameter needs an @Arg beside it.`);
      }
      for (const param of params) {
        const argsClass = param.kind === "args" ? (param.getType() as Class) : undefined;
        if (!this.metadata.argsTypes.one(argsClass)) continue;
        for (const field of lineageOf(argsClass!).flatMap((it) => this.metadata.fields.of(it))) {
          add(field.schemaName, this.directives(argsClass!, field.name));
        }
      }
    }
    return found;
  }

  /** A method's parameters: its own decorated ones, or else those of the method it overrides. */
  params(target: Class, method: string): readonly ParamRecord[] {
    for (const owner of lineageOf(target).reverse()) {
      const params = this.metadata.params.of(owner).filter((param) => param.methodName === method);
      if (params.length > 0) return params;
    }
    return [];
  }

  extensions(target: Class, member?: string): Record<string, unknown> {
    const { classExtensions, memberExtensions } = this.metadata;
    const records = lineageOf(target).flatMap((it) =>
      member === undefined ? classExtensions.of(it) : forMember(memberExtensions.of(it), member),
    );
    return Object.assign({}, ...records.map((it) => it.extensions)) as Record<string, unknown>;
  }

  /** A member's `@Authorized` stands in for its class's, but never for one that it inherits. */
  private roles(lineage: readonly Class[], member: string): unknown[][] {
    const { classRoles, memberRoles, fields } = this.metadata;
    let roles: unknown[][] = [];
    let exists = false;
    for (const owner of lineage) {
      const own = forMember(memberRoles.of(owner), member);
      if (own.length > 0 && !exists) roles = [];
      roles.push(
        ...(own.length > 0 ? own : classRoles.of(owner)).map((record) => record.roles as unknown[]),
      );
      exists ||=
        own.length > 0 ||
        Object.hasOwn(owner.prototype as object, member) ||
        fields.of(owner).some((field) => field.name === member);
    }
    return roles;
  }

  // One class may be an object type and an input type at once. A directive need fit only one of them.
  private classLocations(target: Class): DirectiveLocation[] {
    const { objects, inputs } = this.metadata;
    return objects.one(target) && inputs.one(target)
      ? [DirectiveLocation.OBJECT, DirectiveLocation.INPUT_OBJECT]
      : [];
  }

  private memberLocations(target: Class): DirectiveLocation[] {
    const { objects, interfaces, inputs, argsTypes } = this.metadata;
    return [
      ...((objects.one(target) ?? interfaces.one(target))
        ? [DirectiveLocation.FIELD_DEFINITION]
        : []),
      ...(inputs.one(target) || isMappedFrom(target)
        ? [DirectiveLocation.INPUT_FIELD_DEFINITION]
        : []),
      ...(argsTypes.one(target) ? [DirectiveLocation.ARGUMENT_DEFINITION] : []),
    ];
  }

  private parse(
    record: DirectiveRecord,
    label: string,
    alsoAt: DirectiveLocation[],
  ): ConstDirectiveNode[] {
    let nodes = this.nodes.get(record);
    if (nodes) return nodes;
    const text = record.directive.nameOrDefinition.trim();
    try {
      const source = `scalar S ${text.startsWith("@") ? "" : "@"}${text}`;
      const [holder, ...rest] = parse(source, { noLocation: true }).definitions;
      if (holder?.kind !== Kind.SCALAR_TYPE_DEFINITION || rest.length > 0) {
        throw new Error("It holds more than directives.");
      }
      nodes = [...(holder.directives ?? [])];
    } catch (error) {
      this.problems.add(
        `${label}: the directive ${text} does not parse. ${(error as Error).message}`,
      );
      nodes = [];
    }
    for (const node of nodes)
      setOrigin(node, { label, alsoAt, fromValues: text.endsWith(FROM_VALUES) });
    this.nodes.set(record, nodes);
    return nodes;
  }
}

/** The argument that a parameter declares, if it declares exactly one. */
export function argumentOf(
  param: ParamRecord | undefined,
): Extract<ParamRecord, { kind: "arg" }> | undefined {
  if (param?.kind === "arg") return param;
  return param?.kind === "custom" ? param.options.arg : undefined;
}

function forMember<T extends { fieldName: string }>(records: readonly T[], member: string): T[] {
  return records.filter((record) => record.fieldName === member);
}
