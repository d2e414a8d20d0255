import {
  getNamedType,
  isInputObjectType,
  type GraphQLField,
  type GraphQLFieldConfigArgumentMap,
  type GraphQLInputType,
} from "graphql";
import { arityOf, findMember } from "../../core/classes.js";
import { didYouMean } from "../../core/problems.js";
import type { BuildContext } from "../build-context.js";
import { InputTypes } from "../classes/input-types.js";
import { ArgumentReaders } from "../classes/parameters.js";
import { TypeReferences } from "../classes/type-references.js";
import { readerOf, type Parameter, type Reader } from "../invoke.js";
import type { ParamRecord } from "../metadata.js";
import type { ClassMember } from "./match-member.js";

type Field = GraphQLField<unknown, unknown>;
type Inputs = readonly { readonly name: string; readonly type: GraphQLInputType }[];

const POSITIONAL: Reader[] = [({ args }) => args, ({ context }) => context, ({ info }) => info];

/** Gives the methods of `@Resolves` classes their parameters. */
export class MethodParameters {
  private readonly readers: ArgumentReaders;

  constructor(private readonly build: BuildContext) {
    this.readers = new ArgumentReaders(build, new InputTypes(build, new TypeReferences(build)));
  }

  /** `(args, context, info)`, after the parents in a batch, except where a decorator says otherwise. */
  of(field: Field, { target, name, kind }: ClassMember, isBatch: boolean): Parameter[] {
    const params = this.build.members.params(target, name);
    const readers: Reader[] = isBatch ? [(_, parents) => parents, ...POSITIONAL] : POSITIONAL;
    const method = findMember(target.prototype as object, name)?.value as () => unknown;
    const positional = readers
      .slice(0, kind === "method" ? arityOf(method) : 0)
      .map((read, index) => ({ index, read }))
      .filter(({ index }) => !params.some((param) => param.index === index));
    const label = `${target.name}.${name}`;
    return [...params.map((param) => this.decorated(label, field, param)), ...positional];
  }

  private decorated(label: string, field: Field, param: ParamRecord): Parameter {
    const { index } = param;
    if (param.kind !== "arg" && param.kind !== "args") {
      return { index, read: readerOf(param, undefined) };
    }
    const { members, problems } = this.build;
    const known = field.args.map((arg) => arg.name);
    if (param.kind === "arg" && !known.includes(param.name)) {
      problems.add(
        `${label} takes @Arg("${param.name}"), which "${field.name}" does not have.${didYouMean(param.name, known)}`,
      );
    }
    // An input class brings rules with it, which must hold although the SDL defines the type.
    const classes = param.kind === "arg" ? members.metadata.inputs : members.metadata.argsTypes;
    if (!classes.one(param.getType())) {
      if (param.kind === "args") return { index, read: POSITIONAL[0]! };
      return { index, read: ({ args }) => args[param.name] };
    }
    const declared: GraphQLFieldConfigArgumentMap = {};
    const parameter = this.readers.of(label, param, declared)!;
    const inClass = Object.entries(declared).map(([name, { type }]) => ({ name, type }));
    this.compare(label, inClass, field.args, new Set());
    return parameter;
  }

  /** A field that an input class lacks would be dropped, and a directive on it would not run. */
  private compare(label: string, inClass: Inputs, inSdl: Inputs, seen: Set<string>): void {
    for (const { name, type } of inClass) {
      const twin = inSdl.find((it) => it.name === name);
      const [ours, theirs] = [getNamedType(type), twin && getNamedType(twin.type)];
      if (!isInputObjectType(ours) || !isInputObjectType(theirs)) continue;
      const pair = `${ours.name} ${theirs.name}`;
      if (seen.has(pair)) continue;
      const fields = Object.values(theirs.getFields());
      for (const missing of fields.filter((it) => !ours.getFields()[it.name])) {
        this.build.problems.add(
          `${label} takes "${theirs.name}" as an input class that has no @Field "${missing.name}".`,
        );
      }
      if ([ours, ...Object.values(ours.getFields())].some((it) => it.astNode?.directives?.length)) {
        this.build.problems.add(
          `${label} takes "${theirs.name}" as an input class that has directives. With typeDefs, write them in the SDL.`,
        );
      }
      this.compare(label, Object.values(ours.getFields()), fields, seen.add(pair));
    }
  }
}
