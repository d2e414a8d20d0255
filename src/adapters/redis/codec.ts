import { deserialize, serialize } from "node:v8";
import type { Class } from "../../core/classes.js";

/**
 * Carries values between nodes as they are in memory: V8's serialization keeps dates, big integers,
 * buffers, maps and cycles, and beside the value go the class names of its instances.
 */
export class Codec {
  private readonly names = new Map<unknown, string>();
  private readonly prototypes = new Map<string, object>();

  learn(classes: Iterable<readonly [string, Class]>): void {
    for (const [name, target] of classes) {
      this.names.set(target.prototype, name);
      this.prototypes.set(name, target.prototype as object);
    }
  }

  encode(value: unknown): Buffer {
    const instances: [instance: object, name: string][] = [];
    const found = new Set([value]);
    for (const item of found) {
      if (typeof item !== "object" || item === null || ArrayBuffer.isView(item)) continue;
      const name = this.nameOf(item);
      if (name) instances.push([item, name]);
      const inside =
        item instanceof Map ? [...item].flat() : item instanceof Set ? item : Object.values(item);
      for (const inner of inside) if (typeof inner === "object") found.add(inner);
    }
    // The two parts refer to the same objects, and still do when they are read back.
    return serialize([value, instances]);
  }

  decode(bytes: Buffer): unknown {
    const [value, instances] = deserialize(bytes) as [unknown, [object, string][]];
    for (const [instance, name] of instances)
      Object.setPrototypeOf(instance, this.prototypes.get(name) ?? Object.prototype);
    return value;
  }

  private nameOf(item: object): string | undefined {
    for (let at: unknown = Object.getPrototypeOf(item); at; at = Object.getPrototypeOf(at)) {
      if (this.names.has(at)) return this.names.get(at);
    }
    return undefined;
  }
}
