import type { AuthInfo } from "./types.js";

/** Names a caller in a way that outlives a refreshed token or added scopes. Empty for nobody. */
export function callerKey(auth: AuthInfo | undefined): string {
  return auth ? JSON.stringify([auth.subject, auth.clientId ?? null, auth.claims?.iss ?? null]) : "";
}
