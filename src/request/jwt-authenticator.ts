import { createSecretKey } from "node:crypto";
import {
  createLocalJWKSet,
  createRemoteJWKSet,
  errors,
  jwtVerify,
  type JSONWebKeySet,
  type JWTPayload,
  type JWTVerifyGetKey,
} from "jose";
import { ApiError } from "../core/api-error.js";
import type { User } from "../core/context.js";
import { checkOptionNames } from "../core/problems.js";
import type { IncomingRequest } from "./context-factory.js";
import { expired, timeLeft } from "./expiry.js";

/** The options of `jwtAuthenticator`. It needs either `secret` or `jwks`. */
export interface JwtOptions {
  /** A shared secret of at least 32 bytes. */
  secret?: string | Uint8Array | undefined;
  /** The URL of a JSON Web Key Set, or the set itself. */
  jwks?: string | URL | JSONWebKeySet | undefined;
  /** The only algorithms accepted. By default HS256 for a secret, and RS256, ES256 and EdDSA for keys. */
  algorithms?: readonly string[] | undefined;
  /** When given, `iss` must be one of these. */
  issuer?: string | string[] | undefined;
  /** When given, `aud` must hold one of these. */
  audience?: string | string[] | undefined;
}

/**
 * Authenticates by a bearer token: `id` is its `sub`, and `roles` its `roles`. A request without an
 * Authorization header is anonymous; one with a bad token is `UNAUTHENTICATED`.
 */
export function jwtAuthenticator(
  options: JwtOptions,
): (request: IncomingRequest) => Promise<User | undefined> {
  checkOptionNames("jwtAuthenticator", options, [
    "secret",
    "jwks",
    "algorithms",
    "issuer",
    "audience",
  ]);
  const { secret, jwks, issuer, audience } = options;
  if ((secret === undefined) === (jwks === undefined)) {
    throw new Error('jwtAuthenticator needs either "secret" or "jwks". Is a setting missing?');
  }
  const algorithms = [...(options.algorithms ?? (jwks ? ["RS256", "ES256", "EdDSA"] : ["HS256"]))];
  const allowed =
    secret === undefined ? /^([REP]S(256|384|512)|EdDSA|Ed25519)$/ : /^HS(256|384|512)$/;
  if (algorithms.length === 0 || !algorithms.every((it) => allowed.test(it))) {
    throw new Error(
      `jwtAuthenticator cannot verify [${algorithms.join(", ")}] with ${jwks ? "public keys" : "a secret"}.`,
    );
  }
  const key = secret === undefined ? keySet(jwks!) : secretKey(secret, algorithms);

  // A subscription authenticates again for each event, and only its token's expiry can have changed.
  const verified = new WeakMap<IncomingRequest, { header: string; user: User }>();
  return async (request) => {
    const header = request.headers.authorization?.trim();
    if (!header) return undefined;
    const known = verified.get(request);
    if (known?.header === header && timeLeft(known.user) > 0) return known.user;

    const token = /^Bearer +(\S+)$/i.exec(header)?.[1];
    if (!token)
      throw new ApiError(
        "UNAUTHENTICATED",
        'The Authorization header must be "Bearer", then the token.',
      );
    const { payload } = await jwtVerify(token, key, { algorithms, issuer, audience }).catch(refuse);
    const user = userOf(payload);
    verified.set(request, { header, user });
    return user;
  };
}

function secretKey(secret: string | Uint8Array, algorithms: readonly string[]): JWTVerifyGetKey {
  const bytes = Buffer.from(secret);
  // RFC 7518, section 3.2: the key must be as long as the hash.
  const least = Math.max(...algorithms.map((it) => Number(it.slice(2)) / 8));
  if (bytes.length < least) {
    throw new Error(
      `The JWT secret is too weak: it has ${bytes.length} bytes, and needs at least ${least}. Make one with: openssl rand -base64 ${least}`,
    );
  }
  const key = createSecretKey(bytes);
  return () => key;
}

function keySet(jwks: string | URL | JSONWebKeySet): JWTVerifyGetKey {
  if (typeof jwks !== "string" && !(jwks instanceof URL)) return createLocalJWKSet(jwks);
  const remote = createRemoteJWKSet(new URL(jwks));
  return (header, token) =>
    remote(header, token).catch((cause: unknown) => {
      const isTokensFault =
        cause instanceof errors.JWKSNoMatchingKey ||
        cause instanceof errors.JWKSMultipleMatchingKeys;
      throw isTokensFault
        ? cause
        : new KeysUnavailable("The JSON Web Key Set cannot be fetched.", { cause });
    });
}

/** Not the caller's fault, so it must not make a client throw its token away. */
class KeysUnavailable extends Error {}

function refuse(error: unknown): never {
  if (error instanceof KeysUnavailable) throw error;
  throw error instanceof errors.JWTExpired
    ? expired()
    : new ApiError("UNAUTHENTICATED", "The token is not valid.");
}

function userOf(claims: JWTPayload): User {
  const { sub: id, roles } = claims as { sub?: unknown; roles?: unknown };
  if ((typeof id !== "string" && typeof id !== "number") || id === "") {
    throw new ApiError("UNAUTHENTICATED", 'The token has no "sub".');
  }
  return { id, roles: [roles].flat().filter((role) => typeof role === "string"), claims };
}
