import { print, visit, type GraphQLDirective } from "graphql";
import { call, layOut, literal } from "../code/layout.js";
import { wordsOf } from "../code/names.js";
import { SourceFile } from "../code/source-file.js";

const GUARD =
  /^(auth(|[nz]|enticated?|ori[sz]ed?)|roles?|permissions?|scopes?|policy|guard(ed)?|admin|staff|moderator|superuser|cognito|iam|oidc|jwt|owner|private|protected|restricted|secured?|access|allow(ed)?|can|acl|login|logged|signed)$/;
// The kinds of node on which hooks run.
const ON_FIELDS = /^(FieldDefinition|(Object|Interface)Type)/;
const ON_INPUTS = /^Input(Value|ObjectType)/;

/** Where a directive stands: on which kind of node, and in which file and line. */
export interface Use {
  readonly kind: string;
  readonly place: string;
}

/**
 * The hooks that refuse until they are written. A directive that is named like a guard must not let
 * everyone in meanwhile, so it throws for one that stands where no hook runs. Any other gets none.
 */
export function hooksOf({ name }: GraphQLDirective, uses: readonly Use[]): string[] {
  if (!wordsOf(name).some((word) => GUARD.test(word))) return [];
  const idle = uses.find(({ kind }) => !ON_FIELDS.test(kind) && !ON_INPUTS.test(kind));
  if (idle) {
    throw new Error(
      `${idle.place}: @${name} looks like a guard, but none can run here. Move it to the fields or arguments that it protects, or rename it if it is no guard.`,
    );
  }
  return uses.some(({ kind }) => ON_INPUTS.test(kind)) ? ["before", "input"] : ["before"];
}

/** The file of a directive's visitor. */
export function printVisitor(name: string, directive: GraphQLDirective, hooks: string[]): string {
  const source = new SourceFile();
  const bare = visit(directive.astNode!, {
    StringValue: (node, key) => (key === "description" ? null : { ...node, block: false }),
    Directive: () => null,
  });
  const sdl = print(bare).replace(/\n */g, " ");
  const methods = hooks.map((hook) => {
    const error = call(
      source.use("unfinished", "../resolvers/unfinished.js"),
      literal(`@${directive.name}`),
    );
    const parameter = `call: ${source.useType("DirectiveCall", "resolvent")}`;
    return `  ${hook}(${parameter}): void {\n${layOut("    throw ", error, ";")}\n  }`;
  });
  const lines = [
    hooks.length > 0
      ? "/** It looks like a guard, so it refuses everyone until it is written. */"
      : "/** It does nothing until it has a hook: before, input, around or after. */",
    layOut("@", call(source.use("Visitor", "resolvent"), literal(sdl))),
    `export class ${name} {${methods.length > 0 ? `\n${methods.join("\n\n")}\n` : ""}}`,
  ];
  return source.text(lines.join("\n"));
}
