import { callerKey } from "../../protocol/caller.js";
import { positive } from "../../protocol/failures.js";
import type { AuthInfo } from "../../protocol/types.js";
import type { Exchange } from "./exchange.js";
import type { RateLimit } from "./options.js";
import { HttpRefusal } from "./refusal.js";

/** Past this many callers the oldest window is forgotten, which errs on the side of serving. */
const MAX_CALLERS = 10_000;
const MAX_KEY_LENGTH = 512;

/** A fixed window for each caller, which starts with their first message. */
export class RateLimiter<Native> {
  /** In the order in which they end. */
  readonly #windows = new Map<string, { endsAt: number; used: number }>();

  constructor(private readonly limit: RateLimit<Native>) {
    positive("rateLimit.requests", limit.requests);
    positive("rateLimit.windowMs", limit.windowMs);
  }

  take(exchange: Exchange<Native>, auth: AuthInfo | undefined, count: number): void {
    const { requests, windowMs, key } = this.limit;
    const name = String(key?.(exchange.request, auth) ?? (callerKey(auth) || exchange.address)).slice(
      0,
      MAX_KEY_LENGTH,
    );
    const now = Date.now();
    let window = this.#windows.get(name);
    if (!window || window.endsAt <= now) {
      this.#windows.delete(name);
      this.#makeRoom(now);
      this.#windows.set(name, (window = { endsAt: now + windowMs, used: 0 }));
    }
    if (window.used + count > requests) {
      const headers = { "retry-after": String(Math.ceil((window.endsAt - now) / 1000)) };
      throw new HttpRefusal(
        429,
        `Too many requests: the server's rateLimit is ${requests} in ${windowMs} ms.`,
        headers,
      );
    }
    window.used += count;
  }

  #makeRoom(now: number): void {
    for (const [name, { endsAt }] of this.#windows) {
      if (endsAt > now && this.#windows.size < MAX_CALLERS) return;
      this.#windows.delete(name);
    }
  }
}
