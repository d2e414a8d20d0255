/** A value that is made when it is first read. */
export class Lazy<T extends object> {
  private made: T | undefined = undefined;

  constructor(private readonly make: () => T) {}

  get value(): T {
    return (this.made ??= this.make());
  }
}
