import type { ServerMessage } from "../protocol/json-rpc.js";

/** How much may wait for a client that has stopped reading. */
export const MAX_BACKLOG_BYTES = 4 * 1024 * 1024;

/** Whether a message can be dropped, past that backlog, without leaving the client with a wrong picture. */
export function isExpendable({ method }: ServerMessage): boolean {
  return method === "notifications/progress" || method === "notifications/message";
}
