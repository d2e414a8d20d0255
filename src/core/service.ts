import type { Class } from "./classes.js";

/** Where an app logs. A pino logger fits, and so does `console`. */
export interface Logger {
  debug?(fields: object, message: string): void;
  info(fields: object, message: string): void;
  warn(fields: object, message: string): void;
  error(fields: object, message: string): void;
}

/** What an app tells the services that it is given. */
export interface ServiceHost {
  readonly logger: Logger;
  /** The classes of the app's object types and entities, by a name that every node gives them. */
  readonly classes: ReadonlyMap<string, Class>;
}

/** What a store, a pub/sub or a file storage may add, to take part in its app's life. */
export interface Service {
  /** Called as the app starts. */
  setup?(host: ServiceHost): void;
  /** Rejects while the service cannot work. `/ready` calls it. */
  check?(): Promise<unknown>;
  /** Called once the app has drained. */
  close?(): unknown;
}
