import { Kind, type ConstDirectiveNode, type GraphQLOutputType } from "graphql";
import { arityOf, asInstance, findMember, type Class } from "../../core/classes.js";
import type { Decorations, FieldSource, Resolver } from "../blueprint.js";
import type { BuildContext } from "../build-context.js";
import { rootsMarker } from "../decorators.js";
import { batchOf, invoker } from "../invoke.js";
import { mergeDecorations, mergeDirectives } from "../members.js";
import {
  batchResolversOf,
  type FieldResolverRecord,
  type OperationRecord,
  type ParamRecord,
} from "../metadata.js";
import { memberNeeds } from "../needs.js";
import { deprecationIn, memberNode } from "./ast-nodes.js";
import type { FieldEntry } from "./field-entries.js";
import { GeneratedType, type SourcedField, type TypeFactory } from "./generated.js";
import { labelOf, objectClassOf, type Handler } from "./handlers.js";
import type { Signature, Signatures } from "./parameters.js";
import type { TypeReference } from "./type-references.js";

/** A member of a class whose decorators bear on a field. */
export type Member = readonly [target: Class, name: string];

type Details = Partial<Pick<OperationRecord, "description" | "deprecationReason" | "complexity">>;

/** Makes the definition and the source of each field that a class describes. */
export class Fields {
  constructor(
    private readonly build: BuildContext,
    private readonly factory: TypeFactory,
    private readonly signatures: Signatures,
    private readonly outputType: (reference: TypeReference) => GraphQLOutputType,
  ) {}

  /** A query, mutation or subscription. */
  operation(handler: Handler<OperationRecord>): SourcedField & { signature: Signature } {
    const { record, members } = handler;
    const label = labelOf(handler);
    const { signature, resolver } = this.handlerResolver(handler, members, undefined);
    const reference = {
      label,
      getType: record.getReturnType,
      typeOptions: record.returnTypeOptions,
    };
    const method = findMember(handler.target.prototype as object, record.methodName)
      ?.value as object;
    const source = {
      label,
      resolver,
      method,
      instanceFor: this.build.container(handler.target),
      subject: objectClassOf(record.target as Class, handler.target, this.build.members.metadata),
      decorations: this.decorations(members),
    };
    return {
      ...this.field(record.schemaName, reference, record, signature, members, source),
      signature,
    };
  }

  /** A field of an object or interface type. */
  member(target: Class, name: string, entry: FieldEntry): SourcedField {
    const { field, handler, members } = entry;
    const owner = handler?.target ?? target;
    const memberName = handler?.record.methodName ?? field!.name;
    const label = `${owner.name}.${memberName}`;
    const { signature, resolver } = handler
      ? this.handlerResolver(handler, members, target)
      : this.ownResolver(target, entry, label);

    const { getType, typeOptions } = field ?? handler!.record;
    if (!getType) {
      this.build.problems.add(
        `${label} needs an explicit type, as in @FieldResolver(() => String), because ${target.name} has no @Field "${name}".`,
      );
    }
    const reference = { label, getType: getType ?? (() => String), typeOptions: typeOptions ?? {} };
    const details = {
      description: field?.description ?? handler?.record.description,
      deprecationReason: field?.deprecationReason ?? handler?.record.deprecationReason,
      complexity: handler?.record.complexity ?? field?.complexity,
    };
    const declaredNeeds = memberNeeds(owner, memberName);
    return this.field(name, reference, details, signature, members, {
      label,
      resolver,
      decorations: this.decorations(members),
      property: handler ? undefined : memberName,
      declaredNeeds,
      needs: handler ? this.rootProperties(handler) : undefined,
      simple: entry.simple && resolver.kind === "property",
    });
  }

  decorations(members: readonly Member[]): Decorations {
    return mergeDecorations(
      members.map(([target, name]) => this.build.members.decorations(target, name)),
    );
  }

  private field(
    name: string,
    reference: TypeReference,
    details: Details,
    { args }: Signature,
    members: readonly Member[],
    source: FieldSource,
  ): SourcedField {
    const type = this.outputType(reference);
    const written = reference.getType();
    if (written instanceof GeneratedType && written.args) {
      Object.assign(args, written.args(this.factory, reference.label).args);
    }
    const { directives } = source.decorations;
    const extensions = {
      complexity: details.complexity,
      ...(written instanceof GeneratedType && written.extensions),
    };
    for (const member of members)
      Object.assign(extensions, this.build.members.extensions(...member));
    const config = {
      type,
      args,
      description: details.description,
      deprecationReason: details.deprecationReason ?? deprecationIn(directives),
      astNode: memberNode(Kind.FIELD_DEFINITION, name, type, directives),
      extensions,
    };
    return { config, source };
  }

  private handlerResolver(
    handler: Handler<OperationRecord | FieldResolverRecord>,
    members: readonly Member[],
    rootClass: Class | undefined,
  ): { signature: Signature; resolver: Resolver } {
    const { target, record } = handler;
    const label = labelOf(handler);
    const params = this.paramsOf(target, record.methodName, record.target as Class);
    const isBatch = batchResolversOf(record.target as Class).some((it) => it === record);
    this.checkRoots(label, params, isBatch);
    const signature = this.signatures.of(
      label,
      params,
      this.argumentDirectives(members),
      rootClass,
    );
    const invoke = invoker(this.build.container(target), record.methodName, signature.parameters);
    const resolver: Resolver = isBatch ? batchOf(label, invoke) : { kind: "each", resolve: invoke };
    return { signature, resolver };
  }

  /** A property, getter or method of the type's own class. */
  private ownResolver(
    target: Class,
    { field, members }: FieldEntry,
    label: string,
  ): { signature: Signature; resolver: Resolver } {
    const { name } = field!;
    const declarer = field!.target as Class;
    const own = this.paramsOf(target, name, declarer);
    const params = own.length > 0 ? own : this.paramsOf(declarer, name, declarer);
    this.checkRoots(label, params, false);
    const signature = this.signatures.of(label, params, this.argumentDirectives(members), target);
    const holder = [target, declarer].find((it) => isComputed(it, name));
    if (!holder) return { signature, resolver: { kind: "property", property: name } };

    // Plain data becomes an instance, so that getters and methods find each other.
    const base = isComputed(declarer, name) ? declarer : holder;
    const resolve = invoker(
      ({ parent }) => (parent instanceof base ? parent : asInstance(holder, parent)),
      name,
      signature.parameters,
    );
    return { signature, resolver: { kind: "each", resolve } };
  }

  /** A method that is declared again and takes nothing has given up the inherited arguments. */
  private paramsOf(target: Class, name: string, declarer: Class): readonly ParamRecord[] {
    const params = this.build.members.params(target, name);
    const inherited = params[0] && declarer.prototype instanceof params[0].target;
    const method = findMember(target.prototype as object, name)?.value as (() => void) | undefined;
    if (inherited && (!method || arityOf(method) === 0)) return [];
    if (params[0]) this.checkOverride(params[0].target as Class, name, params);
    return params;
  }

  /** A parameter that an override leaves undecorated among decorated ones would get no value. */
  private checkOverride(owner: Class, name: string, params: readonly ParamRecord[]): void {
    const method = findMember(owner.prototype as object, name)?.value as (() => void) | undefined;
    const base = Object.getPrototypeOf(owner) as Class;
    for (const { index } of this.build.members.params(base, name)) {
      if (index >= (method?.length ?? 0) || params.some((it) => it.index === index)) continue;
      this.build.problems.add(
        `${owner.name}.${name} decorates some of its parameters, but not parameter ${index + 1}. Decorate all of them, or none to inherit them.`,
      );
    }
  }

  private argumentDirectives(members: readonly Member[]): Map<string, ConstDirectiveNode[]> {
    const merged = new Map<string, ConstDirectiveNode[]>();
    for (const member of members) {
      for (const [name, nodes] of this.build.members.argumentDirectives(...member)) {
        merged.set(name, mergeDirectives([merged.get(name) ?? [], nodes]));
      }
    }
    return merged;
  }

  /** A resolver that takes only single properties of its parent, or nothing of it, reads no more. */
  private rootProperties({ target, record }: Handler<FieldResolverRecord>): string[] | undefined {
    const properties: string[] = [];
    for (const param of this.build.members.params(target, record.methodName)) {
      if (param.kind === "custom" || (param.kind === "root" && !param.propertyName))
        return undefined;
      if (param.kind === "root") properties.push(param.propertyName!);
    }
    return properties;
  }

  private checkRoots(label: string, params: readonly ParamRecord[], isBatch: boolean): void {
    const takesRoots = params.some((it) => it.kind === "custom" && it.resolver === rootsMarker);
    if (takesRoots && !isBatch) {
      this.build.problems.add(`${label} takes @Roots(), so it must be a @BatchFieldResolver.`);
    } else if (isBatch && (!takesRoots || params.some((it) => it.kind === "root"))) {
      this.build.problems.add(`${label} is a batch resolver: it takes @Roots(), and not @Root().`);
    }
  }
}

/** Whether a getter or method stands behind a name. */
export function isComputed(target: Class, name: string): boolean {
  return findMember(target.prototype as object, name) !== undefined;
}
