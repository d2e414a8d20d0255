import { createRequire } from "node:module";

const require = createRequire(import.meta.url);

/** Loads an optional peer when an adapter is first used, or says how to install it. */
export function loadPeer<T>(name: string, adapter: string): T {
  try {
    require.resolve(name);
  } catch (cause) {
    throw new Error(`${adapter} needs the package ${name}. Install it with: npm install ${name}`, {
      cause,
    });
  }
  return require(name) as T;
}
