import {
  getNamedType,
  isInputObjectType,
  isObjectType,
  type ConstDirectiveNode,
  type GraphQLNamedType,
  type GraphQLType,
} from "graphql";
import { lineageOf, type Class } from "../core/classes.js";
import type { Blueprint } from "../schema/blueprint.js";
import type { BuildContext } from "../schema/build-context.js";
import { freeNames } from "../schema/classes/generated-names.js";
import { rootsOf } from "../schema/root-types.js";
import { addDirectives, argumentsOf, type Specification } from "./specification.js";

/** These cannot stand on a field, so a class that is not the type's own has no other way to show them. */
const OF_TYPES = ["key", "extends", "interfaceObject"];

/** Gives each object type the keys of its method set, its interfaces, and its bases that are no types. */
export function inheritDirectives(
  { schema, classes }: Blueprint,
  { options, members, problems }: BuildContext,
  spec: Specification,
): void {
  const writtenIn = (owner: Class): ConstDirectiveNode[] =>
    members.ownClassDirectives(owner).filter((it) => OF_TYPES.some((name) => spec.is(it, name)));
  const identify = (node: ConstDirectiveNode): string =>
    `${node.name.value} ${String(argumentsOf(node).fields)
      .match(/\w+|[{}]/g)
      ?.join(" ")}`;
  const typeClasses = new Set(classes.values());
  for (const type of Object.values(schema.getTypeMap()).filter(isObjectType)) {
    const target = classes.get(type);
    const owners = (target ? lineageOf(target) : []).filter(
      (it) => it === target || !typeClasses.has(it),
    );
    const known = new Set(OF_TYPES.flatMap((name) => spec.on(type, name)).map(identify));
    const inherited = [
      ...owners.reverse().flatMap(writtenIn),
      ...type.getInterfaces().flatMap((it) => spec.on(it, "key")),
    ];
    addDirectives(
      type,
      inherited.filter((it) => !known.has(identify(it)) && known.add(identify(it))),
    );
  }
  for (const target of options.resolvers.filter((it) => !typeClasses.has(it))) {
    if ([...typeClasses].some((it) => it.prototype instanceof target)) continue;
    for (const { name } of writtenIn(target))
      problems.add(`${target.name}: "@${name.value}" belongs on the class of the type itself.`);
  }
}

/** Hides the generated types that hold an `@inaccessible` one, as a composer demands. */
export function hideGeneratedTypes(blueprint: Blueprint, spec: Specification): void {
  const { schema } = blueprint;
  const roots: unknown[] = rootsOf(schema).map(({ type }) => type);
  const generated = Object.values(schema.getTypeMap())
    .filter((it) => isObjectType(it) || isInputObjectType(it))
    .filter((it) => blueprint.isGenerated(it) && !roots.includes(it));
  const isHidden = (type: GraphQLNamedType): boolean => spec.on(type, "inaccessible").length > 0;
  const hide = (type: GraphQLNamedType): void => addDirectives(type, [spec.node("inaccessible")]);
  const fieldsOf = (type: (typeof generated)[number]): Record<string, { type: GraphQLType }> =>
    type.getFields();
  const isDue = (type: (typeof generated)[number]): boolean =>
    !isHidden(type) && Object.values(fieldsOf(type)).some((it) => isHidden(getNamedType(it.type)));
  for (let type = generated.find(isDue); type; type = generated.find(isDue)) {
    hide(type);
    const { aggregate } = fieldsOf(type);
    if (aggregate && type.extensions.resolventConnection) hide(getNamedType(aggregate.type));
  }
}

/** Lets other subgraphs have the same generated types, or with a `prefix` keeps them apart. */
export function shareGeneratedTypes(
  blueprint: Blueprint,
  spec: Specification,
  prefix: string | undefined,
): void {
  const roots: unknown[] = rootsOf(blueprint.schema).map(({ type }) => type);
  const isShared = (type: GraphQLNamedType): boolean =>
    blueprint.isGenerated(type) && !roots.includes(type) && !type.extensions.resolventNode;
  const types = Object.values(blueprint.schema.getTypeMap());
  const shared = types.filter(isShared);
  if (prefix) {
    const taken = types.filter((it) => !isShared(it)).map(({ name }) => name);
    const wanted = shared.map(({ name }) => prefix + name);
    freeNames(wanted, taken).forEach((name, at) => (shared[at]!.name = name));
  }
  for (const type of shared.filter(isObjectType)) addDirectives(type, [spec.node("shareable")]);
}
