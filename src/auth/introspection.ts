import { clone, type JsonObject } from "../protocol/json.js";
import type { AuthInfo } from "../protocol/types.js";
import { digest } from "./digest.js";
import { askProvider } from "./provider.js";
import { callerFromClaims, CLOCK_TOLERANCE_SECONDS, requireOptions, type Verifier } from "./verifier.js";

/** The options of `introspectionVerifier`. */
export interface IntrospectionVerifierOptions {
  /** The authorization server's introspection endpoint (RFC 7662). */
  url: string | URL;
  /** This server's own credentials there. */
  clientId: string;
  clientSecret: string;
  /** The `aud` that a token must have, or one of these: this server's resource URL. */
  audience: string | readonly string[];
  /** The `iss` that a token must have, for an endpoint that vouches for several issuers. */
  issuer?: string;
}

/** Also how long a revoked token goes on working. */
const CACHE_MS = 30_000;
const MAX_CACHED = 1000;

/** Asks the authorization server about each token, and remembers its answer for 30 seconds. */
export function introspectionVerifier(options: IntrospectionVerifierOptions): Verifier {
  const { url, clientId, clientSecret, audience, issuer } = options;
  requireOptions("introspectionVerifier", { url, clientId, clientSecret, audience });
  const audiences: unknown[] = [audience].flat();
  const authorization = `Basic ${btoa(`${encodeURIComponent(clientId)}:${encodeURIComponent(clientSecret)}`)}`;
  const cache = new Map<string, { until: number; claims: Promise<JsonObject> }>();

  async function introspect(token: string): Promise<JsonObject> {
    const key = await digest(token);
    const cached = cache.get(key);
    if (cached && cached.until > Date.now()) return cached.claims;
    const body = new URLSearchParams({ token, token_type_hint: "access_token" });
    const claims = askProvider(url, {
      method: "POST",
      headers: { authorization, accept: "application/json" },
      body,
    }).then(requireVerdict);
    cache.delete(key);
    if (cache.size >= MAX_CACHED) cache.delete(cache.keys().next().value!);
    cache.set(key, { until: Date.now() + CACHE_MS, claims });
    claims.catch(() => cache.delete(key));
    return claims;
  }

  return async (token): Promise<AuthInfo | null> => {
    const claims = await introspect(token);
    const now = Date.now() / 1000;
    const isValid =
      claims.active === true &&
      [claims.aud].flat().some((each) => audiences.includes(each)) &&
      (issuer === undefined || claims.iss === issuer) &&
      (claims.exp === undefined || Number(claims.exp) > now) &&
      !(Number(claims.nbf) > now + CLOCK_TOLERANCE_SECONDS) &&
      !/refresh/i.test(String(claims.token_type));
    return isValid ? callerFromClaims(clone(claims)) : null;
  };
}

function requireVerdict(claims: JsonObject): JsonObject {
  if (typeof claims.active === "boolean") return claims;
  throw new Error('The introspection endpoint answered without "active". Check its url.');
}
