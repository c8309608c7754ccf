// Tells a result that is already in the wire's shape from data that happens to have a `content` key.

import { isBase64 } from "../protocol/bytes.js";
import { isObject, type JsonObject } from "../protocol/json.js";
import type { CallToolResult, GetPromptResult, ReadResourceResult, Role } from "../protocol/types.js";

type Check = (value: unknown) => boolean;

const isText: Check = (value) => typeof value === "string";
const isBinary: Check = (value) => typeof value === "string" && isBase64(value);
const isAnything: Check = () => true;
const optional =
  (check: Check): Check =>
  (value) =>
    value === undefined || check(value);
const listOf =
  (check: Check): Check =>
  (value) =>
    Array.isArray(value) && value.every(check);

function isContents(value: unknown): boolean {
  return isObject(value) && isText(value.uri) && (isText(value.text) || isBinary(value.blob));
}

function isBlock(value: unknown): boolean {
  if (!isObject(value)) return false;
  switch (value.type) {
    case "text":
      return isText(value.text);
    case "image":
    case "audio":
      return isBinary(value.data) && isText(value.mimeType);
    case "resource":
      return isContents(value.resource);
    case "resource_link":
      return isText(value.uri) && isText(value.name);
    default:
      return false;
  }
}

export function isRole(value: unknown): value is Role {
  return value === "user" || value === "assistant";
}

function isMessage(value: unknown): boolean {
  return isObject(value) && isRole(value.role) && isBlock(value.content);
}

function hasOnly(value: unknown, checks: Record<string, Check>): value is JsonObject {
  if (!isObject(value)) return false;
  for (const key in checks) if (!checks[key]!(value[key])) return false;
  return Object.keys(value).every(
    (key) => Object.hasOwn(checks, key) || (key === "_meta" && optional(isObject)(value._meta)),
  );
}

export function isCallToolResult(value: unknown): value is CallToolResult {
  const isError = optional((flag) => typeof flag === "boolean");
  return hasOnly(value, { content: listOf(isBlock), structuredContent: isAnything, isError });
}

export function isGetPromptResult(value: unknown): value is GetPromptResult {
  return hasOnly(value, { messages: listOf(isMessage), description: optional(isText) });
}

export function isReadResourceResult(value: unknown): value is ReadResourceResult {
  return hasOnly(value, { contents: listOf(isContents), ttlMs: isAnything, cacheScope: isAnything });
}
