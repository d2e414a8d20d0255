import {
  type GraphQLDirective,
  isDirective,
  print,
  specifiedDirectives,
  type DirectiveDefinitionNode,
  type TypeDefinitionNode,
} from "graphql";
import type { Class } from "../core/classes.js";
import type { Problems } from "../core/problems.js";
import type { DirectiveVisitor } from "./contract.js";
import { visitorDefinition } from "./visitor.js";

/** A visitor class, an instance of one, or a GraphQLDirective that is metadata only. */
export type DirectiveOption = (new () => object) | GraphQLDirective | object;

/** The directives that an app knows, read from its `directives` option. */
export class DirectiveRegistry {
  readonly visitors = new Map<string, DirectiveVisitor>();
  readonly definitions: DirectiveDefinitionNode[] = [];
  /** The types that the visitors' SDL declares, by name. */
  readonly types = new Map<string, TypeDefinitionNode>();
  readonly metadataOnly: GraphQLDirective[] = [];

  constructor(options: readonly DirectiveOption[], problems: Problems) {
    const builtIn = new Set(specifiedDirectives.map(({ name }) => name));
    for (const option of new Set(options)) {
      if (!isDirective(option)) this.addVisitor(option, problems);
      else if (!builtIn.has(option.name)) this.metadataOnly.push(option);
    }
    const names = new Set(builtIn);
    for (const name of [
      ...this.definitions.map((definition) => definition.name.value),
      ...this.metadataOnly.map((directive) => directive.name),
    ]) {
      if (names.has(name)) problems.add(`"directives" defines "@${name}" more than once.`);
      names.add(name);
    }
  }

  /** Whether a directive either runs or was declared to be metadata. */
  knows(name: string): boolean {
    const named = (directive: GraphQLDirective): boolean => directive.name === name;
    return (
      this.visitors.has(name) || specifiedDirectives.some(named) || this.metadataOnly.some(named)
    );
  }

  private addVisitor(option: unknown, problems: Problems): void {
    const isClass = typeof option === "function";
    const target = (isClass ? option : (option as object | undefined)?.constructor) as
      Class | undefined;
    const definition = target && visitorDefinition(target);
    if (!definition) {
      problems.add(
        `"directives" holds ${isClass && !target!.name ? "a function, such as a decorator" : (target?.name ?? String(option))}, which is neither a @Visitor class, an instance of one, nor a GraphQLDirective.`,
      );
      return;
    }
    const name = definition.directive.name.value;
    this.definitions.push(definition.directive);
    for (const type of definition.types) {
      const other = this.types.get(type.name.value);
      if (other && print(other) !== print(type)) {
        problems.add(
          `${target.name} and another visitor declare "${type.name.value}" differently.`,
        );
      }
      this.types.set(type.name.value, type);
    }
    try {
      const visitor = isClass ? new (option as new () => object)() : option;
      this.visitors.set(name, visitor as DirectiveVisitor);
    } catch (error) {
      this.visitors.set(name, {});
      problems.add(
        `${target.name} cannot be constructed without arguments; put an instance in "directives". ${(error as Error).message}`,
      );
    }
  }
}
