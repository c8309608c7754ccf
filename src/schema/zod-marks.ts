// Hooks into the two Zod converters, which put right what they would get wrong or leave out.

import type { JsonObject } from "../protocol/json.js";
import { hasFlags } from "./nodes.js";
import { COERCES, NATIVE, type Side } from "./types.js";

interface Zod4Definition {
  type: string;
  coerce?: boolean;
  values?: unknown[];
  pattern?: RegExp;
  checks?: { _zod: { def: Zod4Definition } }[];
}

interface Zod3Definition {
  typeName: string;
  description?: string;
  coerce?: boolean;
  value?: unknown;
  effect?: { type: string };
}

const ZOD4_NATIVES = ["date", "bigint", "map", "set", "symbol", "function", "promise", "nan", "custom"];
const ZOD3_NATIVES = /^Zod(Date|BigInt|Map|Set|Symbol|Function|Promise|NaN)$/;

export function markZod4(visit: {
  zodSchema: { _zod: { def: Zod4Definition } };
  jsonSchema: JsonObject;
}): void {
  const { type, coerce, values, checks = [] } = visit.zodSchema._zod.def;
  const node = visit.jsonSchema;
  const isDescribedByUser = type === "custom" && "type" in node;
  if (ZOD4_NATIVES.includes(type) && !isDescribedByUser) Object.assign(node, nativeMark(type, coerce));
  if (type === "literal" && values?.every((value) => typeof value === "bigint")) node[NATIVE] = "bigint";
  if (type === "undefined" || type === "void") node.not = {};
  if (checks.some((check) => hasFlags(check._zod.def.pattern))) {
    delete node.pattern;
    delete node.allOf;
  }
}

export function markZod3(
  converted: JsonObject | undefined,
  definition: Zod3Definition,
  side: Side,
): JsonObject | undefined {
  const { typeName, description, coerce, value, effect } = definition;
  if (side === "output" && effect?.type === "transform") return {};
  const native = typeof value === "bigint" ? "bigint" : ZOD3_NATIVES.exec(typeName)?.[1]?.toLowerCase();
  if (native) return { description, ...nativeMark(native, coerce) };
  // A union of primitives is collapsed into a list of types, in which "integer" can only be a bigint.
  if (!Array.isArray(converted?.type) || !converted.type.includes("integer")) return converted;
  return {
    description,
    anyOf: converted.type.map((type) => (type === "integer" ? nativeMark("bigint") : { type })),
  };
}

function nativeMark(type: string, coerces = false): JsonObject {
  return coerces ? { [NATIVE]: type, [COERCES]: true } : { [NATIVE]: type };
}
