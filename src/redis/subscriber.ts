import { ignore, within } from "../protocol/async.js";
import type { RedisClient } from "./connection.js";

const MAX_RETRY_DELAY_MS = 500;
const PING_EVERY_MS = 5000;

/** A connection that subscribes anew whenever it comes back, and knows whether it is live. */
export class Subscriber {
  live!: Promise<void>;
  readonly #connection: RedisClient;
  readonly #pinging = setInterval(() => this.#ping(), PING_EVERY_MS).unref();
  #markLive: (() => void) | undefined;

  constructor(redis: RedisClient, channel: string, onMessage: (message: string) => void) {
    this.#markDown();
    this.#connection = redis
      .duplicate({
        lazyConnect: false,
        autoResubscribe: false,
        retryStrategy: (attempt: number) => Math.min(attempt * 50, MAX_RETRY_DELAY_MS),
      })
      .on("ready", () => this.#connection.subscribe(channel).then(() => this.#markUp(), ignore))
      .on("close", () => this.#markDown())
      .on("message", (_channel, message) => onMessage(message))
      // An outage shows in `live` and in the user's own client.
      .on("error", ignore);
  }

  close(): void {
    clearInterval(this.#pinging);
    this.#connection.disconnect();
  }

  /** A subscriber only reads, so it would never notice a link that died without a word. */
  #ping(): void {
    if (this.#markLive) return;
    within(PING_EVERY_MS, "Redis", this.#connection.ping()).catch(() => {
      if (this.#connection.status === "ready") this.#connection.disconnect(true);
    });
  }

  #markUp(): void {
    this.#markLive?.();
    this.#markLive = undefined;
  }

  #markDown(): void {
    if (!this.#markLive) this.live = new Promise((resolve) => (this.#markLive = resolve));
  }
}
