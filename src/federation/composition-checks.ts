import {
  isInputObjectType,
  isInterfaceType,
  isObjectType,
  isRequiredInputField,
  type GraphQLInputObjectType,
  type GraphQLInterfaceType,
  type GraphQLNamedType,
  type GraphQLObjectType,
} from "graphql";
import type { Problems } from "../core/problems.js";
import type { Element } from "../schema/binding/schema-directives.js";
import type { Blueprint } from "../schema/blueprint.js";
import { FieldSets, type FieldSet } from "./field-set.js";
import type { Specification } from "./specification.js";

const OF_OBJECT_FIELDS = ["shareable", "external", "requires", "provides", "override"];

/** Names at start-up some mistakes that a composer would refuse, whatever the other subgraphs are. */
export class CompositionChecks {
  constructor(
    private readonly blueprint: Blueprint,
    private readonly spec: Specification,
    private readonly problems: Problems,
  ) {}

  run(): void {
    for (const type of Object.values(this.blueprint.schema.getTypeMap())) {
      if (isInputObjectType(type)) this.checkInput(type);
      else if (isInterfaceType(type)) this.checkInterface(type);
      else if (isObjectType(type)) this.checkRequires(type);
    }
  }

  private checkInput(type: GraphQLInputObjectType): void {
    if (this.has(type, "inaccessible")) return;
    for (const field of Object.values(type.getFields())) {
      if (!isRequiredInputField(field) || !this.has(field, "inaccessible")) continue;
      const origin = field.extensions.resolventMapped
        ? ", as the field that it is made from is"
        : "";
      this.problems.add(
        `${type.name}.${field.name} is required and @inaccessible${origin}, so no client of a gateway could send it. Leave it out, make it optional, or declare it without the directive.`,
      );
    }
  }

  private checkInterface(type: GraphQLInterfaceType): void {
    for (const field of Object.values(type.getFields())) {
      for (const name of OF_OBJECT_FIELDS.filter((it) => this.has(field, it))) {
        this.problems.add(
          `${type.name}.${field.name}: @${name} cannot stand on a field of an interface. Put it on the field of each implementation.`,
        );
      }
    }
  }

  private checkRequires(type: GraphQLObjectType): void {
    const sets = new FieldSets(this.blueprint, this.problems);
    for (const field of Object.values(type.getFields())) {
      const label = `${type.name}.${field.name}`;
      const required = sets.read(label, type, this.spec.onField(this.blueprint, field, "requires"));
      for (const own of this.ownLeaves(type, required))
        this.problems.add(`${label} requires ${own}, which must then be @external.`);
    }
  }

  /** The leaves of a field set that are not external, and lie in nothing that is. */
  private ownLeaves(type: GraphQLNamedType, fields: FieldSet): string[] {
    if (this.has(type, "external")) return [];
    const { blueprint, spec } = this;
    return fields.flatMap(({ name, definition, below }) => {
      if (spec.onField(blueprint, definition, "external").length > 0) return [];
      if (!below) return `${type.name}.${name}`;
      return [...below].flatMap(([it, inner]) =>
        this.ownLeaves(blueprint.schema.getType(it)!, inner.fields),
      );
    });
  }

  private has(element: Element, name: string): boolean {
    return this.spec.on(element, name).length > 0;
  }
}
