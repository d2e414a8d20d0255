import { inspect } from "node:util";
import { print, type GraphQLField, type GraphQLObjectType } from "graphql";
import type { EntityMetadata } from "typeorm";
import { classesOf, lineageOf, type Class } from "../core/classes.js";
import type { Database } from "../data/database.js";
import { lookupsOf } from "../data/lookups.js";
import { declarationOf } from "../schema/binding/field-facts.js";
import type { Blueprint, Decorations } from "../schema/blueprint.js";
import type { BuildContext } from "../schema/build-context.js";
import { identifyRoles } from "../schema/members.js";
import { EntityRows, type EntityLookup, type Subtype } from "./entity-rows.js";
import { hasHooks } from "./stored-key.js";

const ALL = { depth: null, maxArrayLength: null, maxStringLength: null };

/** Works out what the rows of a type must pass: its look-up, and whatever their real types add. */
export class RowPlans {
  constructor(
    private readonly blueprint: Blueprint,
    private readonly build: BuildContext,
    private readonly database: Database,
    private readonly hasResolver: (typeName: string) => boolean,
  ) {}

  of(type: GraphQLObjectType, entity: EntityMetadata): EntityRows {
    const target = this.blueprint.classes.get(type) ?? classesOf(entity.target).at(-1);
    const lookup = target && this.lookupOf(entity, target);
    const subtypes = entity.childEntityMetadatas
      .filter((it) => it.parentEntityMetadata)
      .map((it) => [it.target, this.subtype(type, lookup, it)] as const);
    return new EntityRows(this.database, type, entity, lookup, new Map(subtypes));
  }

  private subtype(
    base: GraphQLObjectType,
    baseLookup: EntityLookup | undefined,
    entity: EntityMetadata,
  ): Subtype {
    const target = entity.target as Class;
    const { classes } = this.blueprint;
    const nearest = lineageOf(target).findLast((it) => [...classes.values()].includes(it));
    const type = [...classes].find(([, it]) => it === nearest)?.[0] ?? base;
    const isOwn = nearest !== classes.get(base);
    const lookup = this.lookupOf(entity, target);
    const addsGuard = (field: GraphQLField<unknown, unknown>): boolean => {
      const known = this.guardsOf(field);
      const member = declarationOf(field)?.source.property ?? field.name;
      return [
        ...(isOwn ? this.guardsOf(type.getFields()[field.name]) : []),
        // A class that has no type in this schema has guards all the same.
        ...this.guardsIn(this.build.members.decorations(target, member)),
      ].some((it) => !known.includes(it));
    };
    return {
      type: isOwn ? type : base,
      isConcealed:
        (isOwn && this.hasResolver(type.name)) || Object.values(base.getFields()).some(addsGuard),
      rows:
        lookup?.field === baseLookup?.field
          ? undefined
          : new EntityRows(this.database, base, entity, lookup, new Map()),
    };
  }

  /** What stands between a caller and a stored value, as values that are equal where fields agree. */
  private guardsOf(field: GraphQLField<unknown, unknown> | undefined): unknown[] {
    const declaration = field && declarationOf(field);
    if (!declaration) return [];
    const { source, applied } = declaration;
    return [
      ...this.guardsIn(source.decorations),
      ...applied.filter((it) => hasHooks(it.visitor)).map((it) => inspect([it.name, it.args], ALL)),
      ...(source.property === undefined ? [source.label] : []),
    ];
  }

  private guardsIn({ roles, middlewares, classDirectives, directives }: Decorations): unknown[] {
    const { visitors } = this.build.registry;
    const hooks = [...classDirectives, ...directives].filter((it) =>
      hasHooks(visitors.get(it.name.value)),
    );
    return [...roles.map(identifyRoles), ...middlewares, ...hooks.map(print)];
  }

  private lookupOf(own: EntityMetadata, target: Class): EntityLookup | undefined {
    const { blueprint, build, database } = this;
    const holdsRows = (other: Class | undefined): boolean => {
      const entity = other && database.findEntity(other);
      return (
        entity === own ||
        Boolean(entity?.childEntityMetadatas.includes(own) && own.parentEntityMetadata)
      );
    };
    const lookup = lookupsOf(blueprint, target).find((it) => holdsRows(it.target));
    if (lookup?.doubt) build.problems.add(`For "_entities", ${lookup.doubt}`);
    // Its guards are on no field, so a load in scope, or another look-up, would go round them.
    for (const field of Object.values(blueprint.schema.getQueryType()!.getFields())) {
      const subject = blueprint.sources.get(field)?.subject;
      if (!field.extensions.resolventHidesLookup || !holdsRows(subject)) continue;
      if (lookup?.target === target && (lookup.isPrincipal || subject !== target)) continue;
      build.problems.add(
        `${target.name} is found by a @key, so it needs the look-up that the connection "${field.name}" has taken the name of. Give its EntityResolver another "plural".`,
      );
    }
    if (!lookup) return undefined;
    const method = blueprint.sources.get(lookup.field)?.method;
    const isOriginal = build.members.metadata.memberExtensions.all.some(
      (it) =>
        it.extensions.resolventLookup &&
        Reflect.get(it.target.prototype as object, "findOne") === method,
    );
    return {
      field: lookup.field,
      entity: database.entity(lookup.target),
      original: isOriginal ? method : Symbol(),
    };
  }
}
