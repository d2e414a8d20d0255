import { getNullableType, isListType, isRequiredArgument, isRequiredInputField } from "graphql";
import type { EntityMetadata } from "typeorm";
import { didYouMean, type Problems } from "../../core/problems.js";
import { isGuard } from "../../visitors/contract.js";
import type { InputPolicy } from "../../visitors/delegation.js";
import type { InputPath } from "../../visitors/was-sent.js";
import { isToMany } from "../query/links.js";
import type { Relation } from "../sql/column-kind.js";
import { isRequired } from "../writing/changes.js";
import { lineageOf, rowOperations, subclassesOf } from "./inheritance.js";
import { inPlace, locate } from "./input-errors.js";
import type { InputShape } from "./input-shape.js";
import { MemberNaming } from "./member-naming.js";
import type { Kind, Nesting, Operation, Part, RowOperations } from "./operation.js";
import { setsParent } from "./parent-reference.js";

/** Works out which fields of an operation's input write related rows, and through which operations. */
export class NestingBuilder {
  /** The paths that the input has. */
  readonly found = new Set<string>();

  constructor(
    private readonly root: Operation,
    private readonly operations: readonly Operation[],
    private readonly problems: Problems,
  ) {}

  /** `paths` are what is left of the declared ones below `prefix`. A path implies those above it. */
  build(entity: EntityMetadata, shape: InputShape, paths: readonly string[], prefix = ""): Nesting {
    const parts: Part[] = [];
    for (const property of new Set(paths.map((it) => it.split(".")[0]!))) {
      const path = prefix + property;
      const relation = entity.findRelationWithPropertyPath(property);
      const field = shape.fields.find((it) => it.property === property);
      if (!relation) {
        const known = entity.relations.map((it) => it.propertyPath);
        this.report(`"${path}" is no relation of ${entity.name}.${didYouMean(property, known)}`);
        for (const it of paths) this.found.add(prefix + it);
      }
      if (!relation || !field) continue;
      this.found.add(path);
      const label = `${shape.type.name}.${field.name}`;
      if (!field.inner || isListType(getNullableType(field.field.type)) !== isToMany(relation)) {
        this.report(
          `${label} must be ${isToMany(relation) ? "a list of input objects" : "one input object"}.`,
        );
        continue;
      }
      const below = paths.flatMap((it) =>
        it.startsWith(`${property}.`) ? it.slice(property.length + 1) : [],
      );
      const items = this.build(relation.inverseEntityMetadata, field.inner, below, `${path}.`);
      this.checkItems(relation, items.shape);
      const orphans = this.orphansOf(relation);
      const operations = this.operationsOf(relation.inverseEntityMetadata, orphans);
      const naming = new MemberNaming(relation, items.shape);
      parts.push({ relation, field, items, naming, orphans, operations });
    }
    return { shape, parts };
  }

  private checkItems(
    { inverseRelation, isOwning, isManyToMany }: Relation,
    { fields, type }: InputShape,
  ): void {
    if (isOwning || isManyToMany) return;
    for (const { property, field } of fields) {
      if (
        setsParent(inverseRelation!, property) &&
        (isRequiredInputField(field) || field.defaultValue !== undefined)
      )
        this.report(
          `${type.name}.${field.name} is set by the parent. Leave it out, as with OmitType.`,
        );
    }
  }

  /** TypeORM reads the action from the side with the join column, and deletes by default what it cannot unlink. */
  private orphansOf(relation: Relation): Part["orphans"] {
    const { inverseRelation, inverseEntityMetadata: entity, isOwning, isManyToMany } = relation;
    const sides = isOwning || isManyToMany ? [relation] : [inverseRelation!, relation];
    const action = sides.map((it) => it.orphanedRowAction).find((it) => it && it !== "nullify");
    // Others may share the row, and what a many-to-one says is meant for the other direction.
    if (relation.isManyToOne) return "unlink";
    if (action === "disable") return "keep";
    if (isManyToMany) return "unlink";
    if (action === "soft-delete" && !entity.deleteDateColumn)
      this.report(
        `"${relation.propertyPath}" is to be deleted softly, but ${entity.name} has no @DeleteDateColumn.`,
      );
    if (action) return "delete";
    const isBound =
      !isOwning && inverseRelation!.joinColumns.some((it) => it.isPrimary || isRequired(it));
    return isBound ? "refuse" : "unlink";
  }

  /** A stored row may also be written by the operation of its subclass, or of a base. */
  private operationsOf(entity: EntityMetadata, orphans: Part["orphans"]): RowOperations {
    const kinds: Kind[] = this.root.kind === "create" ? ["create"] : ["create", "update", "delete"];
    const chosen = kinds.flatMap((kind) =>
      (kind === "create" ? [entity] : [...subclassesOf(entity), ...lineageOf(entity)]).flatMap(
        (it) =>
          this.choose(it, kind, it === entity && (kind !== "delete" || orphans === "delete")) ?? [],
      ),
    );
    return rowOperations(entity, chosen);
  }

  private choose(entity: EntityMetadata, kind: Kind, isUsed: boolean): Operation | undefined {
    const all = this.operations.filter((it) => it.entity === entity && it.kind === kind);
    const chosen =
      all.find((it) => it.declaration === this.root.declaration) ??
      (all.length > 1 ? all.find((it) => it.declaration.isPrincipal) : all[0]);
    if (!chosen && all.length > 0) {
      const names = all.map(({ field }) => `"${field.name}"`).join(" or ");
      this.report(
        `a ${entity.name} could pass through ${names}. The one that speaks for it must have no "name".`,
      );
    }
    const guarded = this.operations.find((it) => it.entity === entity && it.guards.size > 0);
    if (guarded && all.length === 0 && isUsed) {
      this.problems.warn(
        `"nested" of ${this.root.label} can ${kind} a ${entity.name} with only its scope in the way. ${guarded.label} has a guard, but its resolver has no "${kind}".`,
      );
    }
    const problem = chosen && whyUncallable(chosen);
    if (problem) this.report(problem);
    return chosen;
  }

  private report(problem: string): void {
    this.problems.add(`"nested" of ${this.root.label}: ${problem}`);
  }
}

/** Why another field cannot supply an operation's arguments, if an override has changed them so. */
export function whyUncallable({ kind, field, label, shape }: Operation): string | undefined {
  const supplied = { create: ["input"], update: ["id", "input"], delete: ["id"] }[kind];
  const lacks = supplied.find((name) => !field.args.some((it) => it.name === name));
  if (lacks ?? (kind !== "delete" && !shape))
    return `${label} must keep its argument "${lacks ?? "input"}".`;
  const other = field.args.find((it) => !supplied.includes(it.name) && isRequiredArgument(it));
  return other && `${label} has the required argument "${other.name}". Give it a default.`;
}

/**
 * A guard on a nested item runs in the item's own operation, if it stands there too. Only there does it
 * find the item's `id` and parent among the arguments.
 */
export function policyOf({ kind, shape }: Operation, nesting: Nesting): InputPolicy {
  const kinds: Kind[] = kind === "create" ? ["create"] : ["create", "update"];
  return {
    leaves({ visitor, text }, path) {
      const { part, rest = [] } = (isGuard(visitor) && placeOf(nesting, path)) || {};
      const hasIt = (it: Operation | undefined): boolean =>
        it?.shape?.hasDirective(text, rest) === true;
      return part !== undefined && kinds.every((it) => part.operations.possible(it).every(hasIt));
    },
    locate: (error, path) =>
      placeOf(nesting, path) ? locate(error, shape, inPlace(shape), path) : error,
  };
}

/** The innermost part that a path among the arguments leads into, and the path of properties in its item. */
function placeOf(
  nesting: Nesting,
  [argument, ...names]: InputPath,
): { part: Part; rest: InputPath } | undefined {
  let place: ReturnType<typeof placeOf>;
  let { parts } = nesting;
  let rest = argument === "input" ? nesting.shape.propertiesOf(names) : [];
  for (;;) {
    const part = rest.length > 1 && parts.find(({ field }) => field.property === rest[0]);
    if (!part) return place;
    rest = rest.slice(typeof rest[1] === "number" ? 2 : 1);
    place = { part, rest };
    ({ parts } = part.items);
  }
}
