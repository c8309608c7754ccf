import type * as Jose from "jose";
import { lazy } from "../protocol/async.js";
import { encodeUtf8 } from "../protocol/bytes.js";
import type { AuthInfo } from "../protocol/types.js";
import { discoverJwksUri, PROVIDER_TIMEOUT_MS } from "./provider.js";
import { callerFromClaims, requireOptions, type Verifier } from "./verifier.js";

/** The options of `jwtVerifier`. */
export interface JwtVerifierOptions {
  /** The `iss` that a token must have, to the letter. */
  issuer: string;
  /** The `aud` that a token must have, or one of these: this server's resource URL. */
  audience: string | readonly string[];
  /** A fixed key: a public key as PEM text, a JWK, a `CryptoKey` or a `KeyObject`, or a shared secret. */
  key?: string | Uint8Array | object;
  /** Where the issuer publishes its keys. Default: what its metadata says. */
  jwksUri?: string | URL;
}

/** The least time between two fetches for an unknown key, so that forged tokens cannot flood the issuer. */
const REFETCH_PAUSE_MS = 1000;
const CLOCK_TOLERANCE_SECONDS = 5;

/** What `jose` throws when the fault lies with the key set's host, and not with the token. */
const PROVIDER_FAULTS = ["ERR_JOSE_GENERIC", "ERR_JWKS_TIMEOUT", "ERR_JWKS_INVALID"];

const loadJose = lazy(() =>
  import("jose").catch((cause: unknown) => {
    throw new Error("jwtVerifier needs the jose package. Run: npm install jose", { cause });
  }),
);

function fixedKey(key: NonNullable<JwtVerifierOptions["key"]>): (jose: typeof Jose) => Jose.JWTVerifyGetKey {
  const text = typeof key === "string" ? key : key instanceof Uint8Array ? new TextDecoder().decode(key) : "";
  // A public key must never serve as a shared secret: anyone could then sign with it.
  if (text.includes("-----BEGIN")) {
    const pem = text.slice(text.indexOf("-----BEGIN"));
    if (!/^-----BEGIN (PUBLIC KEY|CERTIFICATE)-/.test(pem))
      throw new TypeError("The PEM key of jwtVerifier must be a PUBLIC KEY or a CERTIFICATE.");
    return (jose) =>
      ({ alg }) =>
        (pem.startsWith("-----BEGIN CERTIFICATE") ? jose.importX509 : jose.importSPKI)(pem, alg);
  }
  return () => () => (typeof key === "string" ? encodeUtf8(key) : (key as Jose.KeyObject));
}

/**
 * Checks a JWT's signature, issuer, audience and expiry. Needs the `jose` package.
 *
 * @example
 * jwtVerifier({ issuer: "https://auth.example.com", audience: "https://mcp.example.com/mcp" });
 */
export function jwtVerifier({ issuer, audience, key, jwksUri }: JwtVerifierOptions): Verifier {
  requireOptions("jwtVerifier", { issuer, audience, ...(key !== undefined && { key }) });
  const rules = {
    issuer,
    audience: [audience].flat(),
    requiredClaims: ["exp"],
    clockTolerance: CLOCK_TOLERANCE_SECONDS,
  };
  const fixed = key === undefined ? undefined : fixedKey(key);
  let finding: Promise<ReturnType<typeof Jose.createRemoteJWKSet>> | undefined;

  function remoteKeys(): NonNullable<typeof finding> {
    finding ??= Promise.all([loadJose(), jwksUri ?? discoverJwksUri(issuer)]).then(([jose, uri]) =>
      jose.createRemoteJWKSet(new URL(uri), {
        timeoutDuration: PROVIDER_TIMEOUT_MS,
        cooldownDuration: REFETCH_PAUSE_MS,
      }),
    );
    finding.catch(() => (finding = undefined));
    return finding;
  }

  async function verify(token: string): Promise<AuthInfo | null> {
    const jose = await loadJose();
    let providerFault: unknown;
    const lookUp: Jose.JWTVerifyGetKey = (header, body) =>
      remoteKeys()
        .then((keys) => keys(header, body))
        .catch((error: unknown) => {
          if (!(error instanceof jose.errors.JOSEError) || PROVIDER_FAULTS.includes(error.code))
            providerFault = error;
          throw error;
        });
    const verifyWith = (getKey: Jose.JWTVerifyGetKey): Promise<AuthInfo | null> =>
      jose.jwtVerify(token, getKey, rules).then(({ payload }) => callerFromClaims(payload));

    try {
      return await verifyWith(fixed?.(jose) ?? lookUp);
    } catch (error) {
      if (providerFault) throw providerFault;
      if (!(error instanceof jose.errors.JWKSMultipleMatchingKeys)) return null;
      // A token with no key id, while the issuer has an old key and a new one.
      for await (const candidate of error) {
        const caller = await verifyWith(() => candidate).catch(() => null);
        if (caller) return caller;
      }
      return null;
    }
  }

  async function check(): Promise<void> {
    if (fixed) return void (await loadJose());
    const keys = await remoteKeys();
    if (!keys.fresh) await keys.reload();
  }

  return Object.assign(verify, { check });
}
