import type { Class } from "../../core/classes.js";
import type {
  FieldRecord,
  FieldResolverRecord,
  InterfaceRecord,
  Metadata,
  ObjectRecord,
} from "../metadata.js";
import type { Handler } from "./handlers.js";

/** One field of a type: its declaration, its resolver, or both. */
export interface FieldEntry {
  readonly field: FieldRecord | undefined;
  readonly handler: Handler<FieldResolverRecord> | undefined;
  /** Every class member whose decorators bear on the field, the most general first. */
  readonly members: readonly (readonly [target: Class, name: string])[];
  readonly simple: boolean;
}

/** Works out which fields the class of an object or interface type has. */
export class FieldEntries {
  private readonly known = new Map<Class, Map<string, FieldEntry>>();

  constructor(
    private readonly metadata: Metadata,
    private readonly handlers: Map<Class, Map<string, Handler<FieldResolverRecord>>>,
  ) {}

  recordOf(target: unknown): ObjectRecord | InterfaceRecord | undefined {
    return this.metadata.objects.one(target) ?? this.metadata.interfaces.one(target);
  }

  /** The interfaces that a class implements itself or through its base. */
  interfacesOf(target: Class): Class[] {
    const record = this.recordOf(target);
    if (!record) return [];
    const own = (record.interfaceClasses ?? []) as Class[];
    const inherited = this.interfacesOf(Object.getPrototypeOf(target) as Class);
    return [...new Set([...own, ...inherited, ...own.flatMap((it) => this.interfacesOf(it))])];
  }

  /** Its base's fields, then its interfaces', its own, and those that resolvers add. */
  of(target: Class): Map<string, FieldEntry> {
    let entries = this.known.get(target);
    if (entries) return entries;
    this.known.set(target, (entries = new Map<string, FieldEntry>()));
    const record = this.recordOf(target);
    if (!record) return entries;

    // A later declaration decides how the field resolves, but keeps the members of the earlier ones.
    const add = (name: string, entry: FieldEntry): void => {
      const members = [...(entries.get(name)?.members ?? []), ...entry.members];
      const { field, handler } = entry;
      const own = [target, field?.name ?? handler!.record.methodName] as const;
      const isListed = members.some(([owner, member]) => owner === target && member === own[1]);
      entries.set(name, { ...entry, members: isListed ? members : [own, ...members] });
    };
    const parents = [Object.getPrototypeOf(target), ...(record.interfaceClasses ?? [])] as Class[];
    for (const parent of parents) {
      for (const [name, entry] of this.of(parent)) {
        // The decorators of base classes arrive through the class itself.
        const members = entry.members.filter(
          ([owner, member]) => !(target.prototype instanceof owner && member === entry.field?.name),
        );
        const inherited = entries.get(name);
        // An interface that merely declares the field leaves the base's resolver in place.
        add(name, { ...(inherited && !entry.handler ? inherited : entry), members });
      }
    }
    for (const field of this.metadata.fields.of(target)) {
      const simple = field.simple ?? record.simpleResolvers ?? false;
      add(field.schemaName, { field, handler: undefined, members: [], simple });
    }
    const handlers = this.handlers.get(target);
    for (const [name, handler] of handlers ?? []) {
      // As in TypeGraphQL, a method also serves the property of its name when that is renamed.
      for (const field of this.metadata.fields.of(target)) {
        if (field.name !== handler.record.methodName || handlers!.has(field.schemaName)) continue;
        add(field.schemaName, { field, handler, members: handler.members, simple: false });
      }
      const declared = entries.get(name)?.field;
      // A resolver with a type of its own may narrow an inherited field.
      const field = declared?.target === target || !handler.record.getType ? declared : undefined;
      add(name, { field, handler, members: handler.members, simple: false });
    }
    return entries;
  }
}
