import { lineageOf, type Class } from "../../core/classes.js";
import type { BuildContext } from "../build-context.js";
import { batchResolversOf } from "../metadata.js";
import { referenceResolversOf } from "../reference-resolver.js";

/** Reports guards on methods of resolver classes that serve no field, where they would never run. */
export function reportIdleGuards({ options, members, problems }: BuildContext): void {
  const { queries, mutations, subscriptions, fieldResolvers, fields } = members.metadata;
  const servingIn = (owner: Class): string[] => [
    ...[queries, mutations, subscriptions, fieldResolvers]
      .flatMap((records) => records.of(owner) as readonly { methodName: string }[])
      .concat(batchResolversOf(owner), referenceResolversOf(owner))
      .map(({ methodName }) => methodName),
    ...fields.of(owner).map(({ name }) => name),
  ];
  for (const target of options.resolvers) {
    const decorated = members.decoratedMembers([target]);
    if (decorated.length === 0) continue;
    const heirs = options.resolvers.filter((it) => lineageOf(it).includes(target));
    const serving = heirs.flatMap(lineageOf).flatMap(servingIn);
    // An override may guard a method that its base class serves only on request, as `create`.
    const inherited = Object.getPrototypeOf(target.prototype) as object;
    for (const member of decorated) {
      if (serving.includes(member) || member in inherited) continue;
      problems.add(
        `${target.name}.${member} has a guard, middleware or directive, but serves no field, so that would never run. To guard an inherited field, override its method.`,
      );
    }
  }
}
