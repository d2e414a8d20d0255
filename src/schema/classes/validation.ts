import { setImmediate as nextTurn } from "node:timers/promises";
import { validate, type ValidationError, type ValidatorOptions } from "class-validator";
import { getNamedType, getNullableType, isListType, type GraphQLInputType } from "graphql";
import { ArgumentValidationError } from "type-graphql";
import type { Class } from "../../core/classes.js";
import { handled } from "../../execution/maybe-promise.js";
import { printPath, type InputPath as Path } from "../../visitors/was-sent.js";
import { hasRules, rulesUnder, type ClassRules } from "./class-rules.js";
import type { InputClass, InputTypes } from "./input-types.js";

/** One broken rule. It holds nothing that the client sent. */
interface Failure {
  path: Path;
  rule: string;
  message: string;
  // These two keep the shape that TypeGraphQL's clients read.
  property: string;
  constraints: Record<string, string>;
}

const MAX_FAILURES = 100;
// Each validation that is under way takes kilobytes, and a body may hold 300,000 inputs.
const AT_ONCE = 1000;

/** Runs class-validator on inputs, and on the inputs and lists inside them. */
export class Validation {
  private readonly reaches = new Map<InputClass, boolean>();

  constructor(private readonly inputs: InputTypes) {}

  /** Whether the class has rules, or holds an input that does. */
  applies(root: InputClass | undefined): boolean {
    if (!root) return false;
    if (!this.reaches.has(root)) {
      const classes = new Set([root]);
      for (const { fields } of classes) {
        for (const { config } of fields) {
          const inner = this.inputs.classOf(getNamedType(config.type));
          if (inner) classes.add(inner);
        }
      }
      this.reaches.set(
        root,
        [...classes].some(
          (it) => hasRules(it.target) || it.fields.some((field) => field.refusesNull),
        ),
      );
    }
    return this.reaches.get(root)!;
  }

  /** Gives the check of a parameter. It rejects with every rule that a value, made of instances, breaks. */
  checkOf(
    type: GraphQLInputType | InputClass,
    path: Path,
    settings: ValidatorOptions,
  ): (value: unknown) => Promise<void> {
    const { skipMissingProperties = true, forbidUnknownValues = false } = settings;
    const options = { ...settings, skipMissingProperties, forbidUnknownValues };
    const rulesOf = rulesUnder(options);
    const all = async (running: Promise<Failure[]>[]): Promise<Failure[]> =>
      (await Promise.all(running)).flat().slice(0, MAX_FAILURES);
    return async (value) => {
      const failures: Failure[] = [];
      let running: Promise<Failure[]>[] = [];
      for (const [inputClass, item, at] of this.instancesIn(type, value, path, rulesOf)) {
        const rules = rulesOf(inputClass.target);
        // Handled now, because a condition may throw before anything waits for this.
        if (running.push(handled(this.failuresOf(inputClass, rules, item, at, options))) < AT_ONCE)
          continue;
        failures.push(...(await all(running)));
        running = [];
        if (failures.length >= MAX_FAILURES) break;
        await nextTurn();
      }
      failures.push(...(await (running.length === 1 ? running[0]! : all(running))));
      if (failures.length > 0) throw toError(failures.slice(0, MAX_FAILURES));
    };
  }

  /** The instances in a value that have rules, and that the conditions around them leave in reach. */
  private *instancesIn(
    type: GraphQLInputType | InputClass,
    value: unknown,
    path: Path,
    rulesOf: (target: Class) => ClassRules,
  ): Generator<[InputClass, object, Path]> {
    if (typeof value !== "object" || value === null) return;
    const nullable = "target" in type ? undefined : getNullableType(type);
    if (isListType(nullable)) {
      if (!Array.isArray(value) || !this.applies(this.inputs.classOf(getNamedType(nullable))))
        return;
      for (const [index, item] of value.entries())
        yield* this.instancesIn(nullable.ofType, item, [...path, index], rulesOf);
      return;
    }
    const inputClass = "target" in type ? type : this.inputs.classOf(nullable);
    if (!inputClass || !this.applies(inputClass)) return;
    yield [inputClass, value, path];
    const rules = rulesOf(inputClass.target);
    for (const { name, property, config } of inputClass.fields) {
      const inner: unknown = Reflect.get(value, property);
      if (typeof inner === "object" && inner !== null && rules.reach(value, property))
        yield* this.instancesIn(config.type, inner, [...path, name], rulesOf);
    }
  }

  private async failuresOf(
    { target, fields }: InputClass,
    { owners }: ClassRules,
    instance: object,
    path: Path,
    options: ValidatorOptions,
  ): Promise<Failure[]> {
    const failures = new Map<string, Failure>();
    const collect = ({ property, constraints, children }: ValidationError, above: Path): void => {
      const field = above === path ? fields.find((it) => it.property === property) : undefined;
      const index = /^\d+$/.test(property) ? Number(property) : undefined;
      const at = [...above, field?.name ?? index ?? property];
      for (const [rule, message] of Object.entries(constraints ?? {})) {
        const failure = { path: at, rule, message, property, constraints: { [rule]: message } };
        failures.set(JSON.stringify([at, rule]), failure);
      }
      // Nested input classes are visited on their own, whether or not @ValidateNested asks for it.
      if (field && this.inputs.classOf(getNamedType(field.config.type))) return;
      for (const child of children ?? []) collect(child, at);
    };
    for (const { name, property, refusesNull } of fields) {
      if (refusesNull && Reflect.get(instance, property) === null)
        collect(
          { property, constraints: { isDefined: `${name} may be left out, but cannot be null` } },
          path,
        );
    }
    for (const owner of owners) {
      const subject: unknown =
        owner === target ? instance : Object.create(instance, { constructor: { value: owner } });
      try {
        for (const error of await validate(subject as object, options)) collect(error, path);
      } catch (thrown) {
        // Rules that count bytes, such as @IsEmail, throw on half of a surrogate pair.
        const broken = fields.find(({ property }) => isIllFormed(Reflect.get(instance, property)));
        if (!broken || !(thrown instanceof URIError)) throw thrown;
        const { property, name } = broken;
        collect({ property, constraints: { isWellFormed: `${name} must be valid Unicode` } }, path);
      }
    }
    return [...failures.values()];
  }
}

function toError(failures: Failure[]): Error {
  const error = new ArgumentValidationError(failures);
  const listed = failures.slice(0, 3).map(({ path, message }) => `${printPath(path)}: ${message}`);
  const more = failures.length > listed.length ? "; and more" : "";
  error.message += `: ${listed.join("; ")}${more}`;
  return error;
}

function isIllFormed(value: unknown): boolean {
  if (Array.isArray(value)) return value.some(isIllFormed);
  return typeof value === "string" && /\p{Surrogate}/u.test(value);
}
