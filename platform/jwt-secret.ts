import { randomBytes } from "node:crypto";
import { existsSync, linkSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Settings } from "./settings.js";

/** JWT_SECRET, or else the secret under DATA_DIR, which is made the first time. */
export function jwtSecret({ jwtSecret: given, dataDir }: Settings): string {
  if (given) return given;
  const path = join(dataDir, "jwt-secret");
  if (!existsSync(path)) {
    // Linking publishes the whole file at once, and fails for the later of two processes.
    const draft = `${path}.${randomBytes(6).toString("hex")}`;
    mkdirSync(dataDir, { recursive: true });
    writeFileSync(draft, randomBytes(48).toString("base64"), { mode: 0o600, flush: true });
    try {
      linkSync(draft, path);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
    } finally {
      rmSync(draft);
    }
  }
  return readFileSync(path, "utf8").trim();
}
