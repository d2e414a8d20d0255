import { isPlainObject } from "../core/classes.js";
import { HttpError, tooLarge } from "./http-error.js";

/** Puts an upload at each place in `operations` that the `map` field names, and gives them by name. */
export function placeUploads<T>(
  operations: unknown,
  map: unknown,
  maxFiles: number,
  create: () => T,
): Map<string, T> {
  if (!isPlainObject(map)) throw new HttpError(400, 'The "map" field must be a JSON object.');
  if (Object.keys(map).length > maxFiles)
    throw tooLarge("The count of files", "uploadFiles", maxFiles);
  const uploads = new Map<string, T>();
  for (const [name, paths] of Object.entries(map)) {
    const upload = create();
    uploads.set(name, upload);
    const isPlaced = (path: unknown): boolean =>
      typeof path === "string" && place(operations, path.split("."), upload);
    if (!Array.isArray(paths) || !paths.every(isPlaced)) {
      throw new HttpError(
        400,
        `"map" must list, for ${JSON.stringify(name)}, paths to null values among the variables.`,
      );
    }
  }
  return uploads;
}

// Only places that exist are followed, so a path can neither grow a list nor reach a prototype.
function place(root: unknown, path: readonly string[], upload: unknown): boolean {
  if (path[Array.isArray(root) ? 1 : 0] !== "variables") return false;
  let holder = root;
  for (const [at, key] of path.entries()) {
    if (!Array.isArray(holder) && !isPlainObject(holder)) return false;
    const exists = Object.prototype.propertyIsEnumerable.call(holder, key);
    const value = exists ? (holder as Record<string, unknown>)[key] : undefined;
    if (at < path.length - 1) holder = value;
    else if (value != null || (!exists && (Array.isArray(holder) || key === "__proto__")))
      return false;
    else (holder as Record<string, unknown>)[key] = upload;
  }
  return true;
}
