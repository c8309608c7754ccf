import { ignore, within } from "../protocol/async.js";
import type { EventBus } from "../serializer/event-bus.js";
import {
  command,
  COMMAND_TIMEOUT_MS,
  DEFAULT_PREFIX,
  type RedisClient,
  type RedisOptions,
  requireClient,
} from "./connection.js";

const MAX_RETRY_DELAY_MS = 500;

/** A connection that subscribes anew whenever it comes back, and knows whether it is live. */
class Subscriber {
  live!: Promise<void>;
  readonly connection: RedisClient;
  #markLive: (() => void) | undefined;

  constructor(redis: RedisClient, channel: string, onMessage: (message: string) => void) {
    this.#markDown();
    this.connection = redis.duplicate({
      lazyConnect: false,
      autoResubscribe: false,
      retryStrategy: (attempt: number) => Math.min(attempt * 50, MAX_RETRY_DELAY_MS),
    });
    this.connection.on("ready", () => this.connection.subscribe(channel).then(() => this.#markUp(), ignore));
    this.connection.on("close", () => this.#markDown());
    this.connection.on("message", (_channel: string, message: string) => onMessage(message));
    // An outage shows in `check` and in the user's own client.
    this.connection.on("error", ignore);
  }

  #markUp(): void {
    this.#markLive?.();
    this.#markLive = undefined;
  }

  #markDown(): void {
    if (!this.#markLive) this.live = new Promise((resolve) => (this.#markLive = resolve));
  }
}

/**
 * Carries notifications, answers and cancellations between nodes. While anything listens, it holds
 * a second connection, made from your client.
 *
 * @example
 * new MCPSerializer({ registry, initializer, stateKey, bus: new RedisEventBus(redis) });
 */
export class RedisEventBus implements EventBus {
  readonly #redis: RedisClient;
  readonly #channel: string;
  readonly #listeners = new Set<(message: string) => void>();
  #subscriber: Subscriber | undefined;

  constructor(redis: RedisClient, { prefix = DEFAULT_PREFIX }: RedisOptions = {}) {
    this.#redis = requireClient(redis);
    // ioredis puts its `keyPrefix` on keys only.
    this.#channel = `${redis.options?.keyPrefix ?? ""}${prefix}events`;
  }

  async publish(message: string): Promise<void> {
    await command(this.#redis, () => this.#redis.publish(this.#channel, message));
  }

  subscribe(listener: (message: string) => void): () => void {
    this.#listeners.add(listener);
    this.#connect();
    return () => {
      if (this.#listeners.delete(listener) && this.#listeners.size === 0) this.#disconnect();
    };
  }

  async check(): Promise<void> {
    await command(this.#redis, () => this.#redis.ping());
    if (this.#listeners.size > 0)
      await within(COMMAND_TIMEOUT_MS, "The Redis subscription", this.#connect().live);
  }

  #connect(): Subscriber {
    if (!this.#subscriber) {
      this.#subscriber = new Subscriber(this.#redis, this.#channel, (message) =>
        this.#listeners.forEach((each) => each(message)),
      );
      // Once the user has closed their client, ours must not keep the process alive.
      this.#redis.on("end", this.#disconnect);
    }
    return this.#subscriber;
  }

  readonly #disconnect = (): void => {
    this.#redis.off("end", this.#disconnect);
    this.#subscriber?.connection.disconnect();
    this.#subscriber = undefined;
  };
}
