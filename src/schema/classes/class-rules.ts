import { inspect } from "node:util";
import {
  IS_OPTIONAL,
  ValidationTypes,
  getMetadataStorage,
  type MetadataStorage,
  type ValidatorOptions,
} from "class-validator";
import { lineageOf, type Class } from "../../core/classes.js";

/** What one decorator of class-validator recorded: a rule, or a condition for a property's rules. */
type Entry = Parameters<MetadataStorage["addValidationMetadata"]>[0];
type Condition = (instance: object, value: unknown) => unknown;

/** How the instances of a class are validated, with all that it inherits. */
export interface ClassRules {
  /** The classes to validate an instance as: its own, and any that stand in for its bases. */
  readonly owners: readonly Class[];
  /** Whether every `@ValidateIf` and `@IsOptional` of a property asks for it to be validated. */
  reach(instance: object, property: string): boolean;
}

// For the whole process, because class-validator never forgets a stand-in.
const known = new Map<string, WeakMap<Class, ClassRules>>();

/** Whether a class has or inherits any rule, in any group. */
export function hasRules(target: Class): boolean {
  return entriesOf(target, { always: true }).length > 0;
}

/** The rules of a property, each as a text that is the same wherever it stands. */
export function ruleTexts(target: Class, property: string): string[] {
  return lineageOf(target)
    .flatMap((owner) => entriesOf(owner, { always: true }))
    .filter((it) => it.propertyName === property && !isCondition(it))
    .map(({ type, name, constraints }) => inspect([type, name, constraints]));
}

/** Gives the rules that each class has under these options. */
export function rulesUnder(options: ValidatorOptions): (target: Class) => ClassRules {
  const key = JSON.stringify([options.always, options.strictGroups, options.groups]);
  const byClass = known.get(key) ?? new WeakMap<Class, ClassRules>();
  known.set(key, byClass);
  return (target) => {
    if (!byClass.has(target)) byClass.set(target, readRules(target, options));
    return byClass.get(target)!;
  };
}

/** Gives `heir` the rules and conditions that `owner` itself has on some properties. */
export function copyRules(owner: Class, heir: Class, isKept: (property: string) => boolean): void {
  for (const entry of entriesOf(owner, { always: true })) {
    if (entry.target === owner && isKept(entry.propertyName))
      getMetadataStorage().addValidationMetadata({ ...entry, target: heir });
  }
}

/** Like `@IsOptional` on each property that has rules, but a null still meets them. */
export function skipRulesWhenLeftOut(target: Class): void {
  const entries = entriesOf(target, { always: true });
  const isSent: Condition = (_, value) => value !== undefined;
  for (const propertyName of new Set(entries.map((it) => it.propertyName))) {
    // A condition of the class's own would hide the inherited ones.
    const inherited = conditionsOf(entries, propertyName);
    const own = {
      ...entries[0]!,
      type: ValidationTypes.CONDITIONAL_VALIDATION,
      name: IS_OPTIONAL,
      propertyName,
      constraints: [isSent],
      groups: [],
      always: true,
    };
    for (const entry of [...inherited, own])
      getMetadataStorage().addValidationMetadata({ ...entry, target });
  }
}

function readRules(target: Class, options: ValidatorOptions): ClassRules {
  const entries = entriesOf(target, options);
  const standIns = lineageOf(target).flatMap((owner) =>
    leftOut(owner, entriesOf(owner, options), entries).map((it) => standInFor(owner, it)),
  );
  const conditions = entries.filter(isCondition);
  return {
    owners: hasRules(target) ? [target, ...standIns] : [],
    reach: (instance, property) =>
      conditionsOf(conditions, property).every(({ constraints }) =>
        (constraints[0] as Condition)(instance, Reflect.get(instance, property)),
      ),
  };
}

/**
 * The rules written in `owner` that class-validator loses for a class with the entries `applied`, in
 * sets that include their conditions. It drops the inherited rules of a property that has rules of its
 * own, and lets an inherited `@IsOptional` silence `@IsDefined`.
 */
function leftOut(owner: Class, declared: Entry[], applied: Entry[]): Set<Entry>[] {
  // Conditions belong to a property, so the rule that has fewer of them needs a set of its own.
  const [required, others] = [new Set<Entry>(), new Set<Entry>()];
  for (const rule of declared.filter((it) => it.target === owner && !isCondition(it))) {
    const isApplied = applied.includes(rule);
    const isRequired = rule.type === ValidationTypes.IS_DEFINED;
    const all = conditionsOf(isApplied ? applied : [...applied, ...declared], rule.propertyName);
    const held = all.filter((it) => !(isRequired && isInheritedOptional(it, owner)));
    if (isApplied && held.length === all.length) continue;
    for (const entry of [rule, ...held]) (isRequired ? required : others).add(entry);
  }
  return [required, others].filter(({ size }) => size > 0);
}

/** A class that has only these entries, and looks to a custom rule like the one that it stands for. */
function standInFor(owner: Class, entries: Set<Entry>): Class {
  const standIn = Object.setPrototypeOf(class {}, owner) as Class;
  Object.defineProperty(standIn, "name", { value: owner.name });
  for (const entry of entries)
    getMetadataStorage().addValidationMetadata({ ...entry, target: standIn });
  return standIn;
}

function entriesOf(target: Class, options: ValidatorOptions): Entry[] {
  const { always = false, strictGroups = false, groups } = options;
  return getMetadataStorage().getTargetValidationMetadatas(
    target,
    "",
    always,
    strictGroups,
    groups,
  );
}

function conditionsOf(entries: Entry[], property: string): Entry[] {
  return entries.filter((it) => isCondition(it) && it.propertyName === property);
}

function isCondition({ type }: Entry): boolean {
  return type === ValidationTypes.CONDITIONAL_VALIDATION;
}

function isInheritedOptional({ name, target }: Entry, heir: Class): boolean {
  return name === IS_OPTIONAL && heir.prototype instanceof (target as Class);
}
