import type { CacheHint } from "../protocol/types.js";

export function checkCacheHint(cache: CacheHint | undefined): CacheHint | undefined {
  const { ttlMs = 0, scope = "private" } = cache ?? {};
  if (!Number.isSafeInteger(ttlMs) || ttlMs < 0) {
    throw new RangeError(`cache.ttlMs must be an integer of 0 or more, not ${ttlMs}.`);
  }
  if (scope !== "public" && scope !== "private") {
    throw new RangeError(`cache.scope must be "public" or "private", not ${JSON.stringify(scope)}.`);
  }
  return cache;
}
