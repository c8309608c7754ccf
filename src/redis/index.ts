export { RedisEventBus } from "./event-bus.js";
export { RedisSessionStore } from "./session-store.js";
export type { RedisClient, RedisOptions } from "./connection.js";
