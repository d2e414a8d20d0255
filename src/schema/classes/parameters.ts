import {
  Kind,
  print,
  getNamedType,
  isLeafType,
  getNullableType,
  type ConstDirectiveNode,
  type GraphQLFieldConfigArgumentMap,
  type GraphQLInputType,
} from "graphql";
import type { ValidatorFn } from "type-graphql";
import type { Class } from "../../core/classes.js";
import { chain } from "../../execution/maybe-promise.js";
import type { BuildContext } from "../build-context.js";
import { readerOf, type Parameter, type Reader } from "../invoke.js";
import { argumentOf, mergeDirectives } from "../members.js";
import type { ParamRecord } from "../metadata.js";
import { memberNode } from "./ast-nodes.js";
import { generatorOf, type TypeFactory } from "./generated.js";
import type { InputClass, InputTypes } from "./input-types.js";
import { instantiate, instantiateClass, ownValue } from "./instantiate.js";
import { Validation } from "./validation.js";
import { checkValidatorOptions } from "./validator-options.js";

type ArgumentRecord = Extract<ParamRecord, { kind: "arg" | "args" }>;

/** A method's arguments in the schema, and how its parameters get their values. */
export interface Signature {
  readonly args: GraphQLFieldConfigArgumentMap;
  readonly parameters: Parameter[];
  /** The parameters that validate, for a subscription to check before it starts. */
  readonly validated: Parameter[];
}

/** Reads the decorated parameters of methods. */
export class Signatures {
  private readonly arguments: ArgumentReaders;

  constructor(
    private readonly build: BuildContext,
    private readonly inputs: InputTypes,
    private readonly factory: TypeFactory,
  ) {
    this.arguments = new ArgumentReaders(build, inputs);
  }

  of(
    label: string,
    params: readonly ParamRecord[],
    directives: ReadonlyMap<string, readonly ConstDirectiveNode[]>,
    rootClass: Class | undefined,
  ): Signature {
    const signature: Signature = { args: {}, parameters: [], validated: [] };
    for (const param of params) {
      const { index } = param;
      const generate = param.kind === "custom" ? generatorOf(param.resolver) : undefined;
      const record = param.kind === "args" ? param : argumentOf(param);
      const argument = record && this.arguments.of(label, record, signature.args);
      if (argument?.validate) signature.validated.push(argument);

      if (generate) {
        const { args, read } = generate(this.factory, label, (it) => this.inputs.named(it));
        Object.assign(signature.args, args);
        signature.parameters.push({ index, read });
      } else if (param.kind !== "arg" && param.kind !== "args") {
        signature.parameters.push({
          index,
          read: afterValidating(argument, readerOf(param, rootClass)),
        });
      } else if (argument) {
        signature.parameters.push(argument);
      }
    }
    for (const [name, config] of Object.entries(signature.args)) {
      const nodes = directives.get(name);
      if (!nodes) continue;
      const all = mergeDirectives([config.astNode?.directives ?? [], nodes]);
      const astNode = memberNode(Kind.INPUT_VALUE_DEFINITION, name, config.type, all);
      signature.args[name] = { ...config, astNode };
    }
    this.checkLeftovers(label, directives, Object.keys(signature.args));
    return signature;
  }

  /** An override that renames an argument would leave its guard behind. */
  private checkLeftovers(
    label: string,
    directives: ReadonlyMap<string, readonly ConstDirectiveNode[]>,
    names: string[],
  ): void {
    const kept = new Set(names.flatMap((name) => directives.get(name) ?? []).map(print));
    for (const [name, nodes] of names.length > 0 ? directives : []) {
      const lost = nodes.find(
        (node) => this.build.registry.visitors.has(node.name.value) && !kept.has(print(node)),
      );
      if (!lost) continue;
      this.build.problems.add(
        `${label} has no argument "${name}", so it would lose the inherited ${print(lost)}. Keep the name, or write the directive on the new argument.`,
      );
    }
  }
}

/** Makes instances of arguments, and validates them. */
export class ArgumentReaders {
  private readonly validation: Validation;

  constructor(
    private readonly build: BuildContext,
    private readonly inputs: InputTypes,
  ) {
    this.validation = new Validation(inputs);
  }

  /** The parameter of an `@Arg` or `@Args`. Adds the arguments that it declares to `args`. */
  of(
    label: string,
    record: ArgumentRecord,
    args: GraphQLFieldConfigArgumentMap,
  ): Parameter | undefined {
    const { inputs } = this;
    const { index } = record;
    checkValidatorOptions(label, record.validateSettings, this.build.problems);
    if (record.kind === "arg") {
      const { name, getType, typeOptions } = record;
      const reference = { label: `${label}(${name})`, getType, typeOptions };
      const { type } = (args[name] = inputs.inputValue(name, reference, record, []));
      const nullable = getNullableType(type);
      const read: Reader = isLeafType(nullable)
        ? (resolution) => scalarValue(resolution, name)
        : (resolution) => instantiate(inputs, type, ownValue(resolution.args, name));
      return { index, read, validate: this.validator(record, type, [name]) };
    }
    const target = record.getType() as Class;
    const { members, problems } = this.build;
    if (!members.metadata.argsTypes.one(target)) {
      problems.add(`${label}: the type of an @Args parameter must be a class with @ArgsType().`);
      return undefined;
    }
    if (members.ownClassDirectives(target).length > 0 && !members.metadata.inputs.one(target)) {
      problems.add(
        `${target.name}: a directive cannot stand on an @ArgsType class, only on its fields.`,
      );
    }
    const inputClass = inputs.inputClass(target);
    for (const { name, config } of inputClass.fields) args[name] = config;
    const read: Reader = (resolution) => instantiateClass(inputs, inputClass, resolution.args);
    return { index, read, validate: this.validator(record, inputClass, []) };
  }

  private validator(
    record: ArgumentRecord,
    type: GraphQLInputType | InputClass,
    path: string[],
  ): Parameter["validate"] {
    const { options } = this.build;
    const custom = record.validateFn ?? (options.validateFn as ValidatorFn | undefined);
    if (custom) return (value, { data }) => custom(value, record.getType(), data);

    const inputClass = "target" in type ? type : this.inputs.classOf(getNamedType(type));
    const enabled = (record.validateSettings ?? options.validate) !== false;
    if (!enabled || !this.validation.applies(inputClass)) return undefined;
    const settings = {
      ...(typeof options.validate === "object" && options.validate),
      ...(typeof record.validateSettings === "object" && record.validateSettings),
    };
    return this.validation.checkOf(type, path, settings);
  }
}

/** A primitive can be shared between parents. An object, such as a Date, must be the call's own. */
function scalarValue(resolution: Parameters<Reader>[0], name: string): unknown {
  const value = ownValue(resolution.currentArgs, name);
  return typeof value === "object" ? ownValue(resolution.args, name) : value;
}

/** A custom parameter that declares an argument reads it only once it has passed validation. */
function afterValidating(argument: Parameter | undefined, read: Reader): Reader {
  const validate = argument?.validate;
  if (!validate) return read;
  return (resolution, parents) =>
    chain(validate(argument.read(resolution, parents), resolution), () =>
      read(resolution, parents),
    );
}
