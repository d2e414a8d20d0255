import { randomBytes, scrypt, timingSafeEqual } from "node:crypto";

// 32 MiB for each hash. A stored hash names its own settings, so these can be raised.
const SETTINGS = [2 ** 15, 8, 3];

/** A password as it is stored: `scrypt$N$r$p$salt$key`. */
export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(16).toString("base64");
  return [
    "scrypt",
    ...SETTINGS,
    salt,
    (await derive(password, salt, SETTINGS)).toString("base64"),
  ].join("$");
}

/** Takes as long without a usable hash as with one, so that timing does not tell who has an account. */
export async function verifyPassword(
  password: string,
  stored: string | undefined,
): Promise<boolean> {
  const [scheme, N, r, p, salt = "", key = ""] = stored?.split("$") ?? [];
  const actual = await derive(
    password,
    salt,
    scheme === "scrypt" ? [N, r, p].map(Number) : SETTINGS,
  );
  const expected = Buffer.from(key, "base64");
  return expected.length === actual.length && timingSafeEqual(expected, actual);
}

function derive(password: string, salt: string, [N, r, p]: number[]): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const options = { N, r, p, maxmem: 256 * N! * r! };
    scrypt(password.normalize("NFKC"), salt, 32, options, (error, key) =>
      error ? reject(error) : resolve(key),
    );
  });
}
