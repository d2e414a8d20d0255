/**
 * A constructor that returns an existing object makes its subclass put private fields on that. They
 * are invisible to comparing, copying and saving, as a WeakMap is, and cost far less.
 */
export class Existing {
  constructor(target: object) {
    return target;
  }
}
