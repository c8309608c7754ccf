import { ErrorCode, MCPError } from "./errors.js";

const UNSERVED = Symbol.for("mcp-serializer.unserved");
const QUOTED_LENGTH = 200;

export function invalidParams(message: string, data?: unknown): MCPError {
  return new MCPError(ErrorCode.InvalidParams, message, data);
}

/** Marks an error as "nothing here has that name", which tells a proxy to try its upstream. */
export function unserved(error: MCPError): MCPError {
  return Object.defineProperty(error, UNSERVED, { value: true });
}

export function isUnserved(error: unknown): error is MCPError {
  return error instanceof MCPError && UNSERVED in error;
}

/** The message of anything that can be thrown. */
export function messageOf(error: unknown): string {
  try {
    const message = (error as { message?: unknown } | null | undefined)?.message;
    if (typeof message === "string" && message !== "") return message;
    return typeof error === "object" && !(error instanceof Error) ? JSON.stringify(error) : String(error);
  } catch {
    return "Unknown error";
  }
}

/** Quotes a client's text for an error message, cut short so that the error stays small. */
export function quote(text: string): string {
  return JSON.stringify(text.length > QUOTED_LENGTH ? `${text.slice(0, QUOTED_LENGTH)}…` : text);
}

/** Checks a numeric option when it is given, not at the first request. */
export function positive(option: string, value: number): number {
  if ((Number.isInteger(value) || value === Infinity) && value > 0) return value;
  throw new RangeError(`${option} must be a positive integer, not ${value}.`);
}
