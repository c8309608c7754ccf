// Reading a value from text. Each reader gives undefined rather than guess or lose information.

import { tryParseJson } from "../protocol/json.js";
import { scanJson } from "../protocol/nesting.js";

/** Far more than any honest number needs, and few enough to convert quickly. */
const MAX_NUMBER_LENGTH = 4096;
const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const ISO_DATE =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?(?:Z|([+-]\d\d)(?::?(\d\d))?)?)?$/i;

function significantDigits(decimal: string): string {
  return decimal.replace(/e.*|\D/gi, "").replace(/^0+|(?<!0)0+$/g, "");
}

export function readNumber(text: string): number | undefined {
  const decimal = text.trim();
  if (decimal.length > MAX_NUMBER_LENGTH || !DECIMAL.test(decimal)) return undefined;
  const number = Number(decimal);
  const isExact = Number.isFinite(number) && significantDigits(String(number)) === significantDigits(decimal);
  return isExact ? number : undefined;
}

export function readBoolean(text: string): boolean | undefined {
  const word = text.trim().toLowerCase();
  return word === "true" ? true : word === "false" ? false : undefined;
}

export function readBigint(text: string): bigint | undefined {
  const digits = text.trim();
  return digits.length <= MAX_NUMBER_LENGTH && /^[+-]?\d+$/.test(digits) ? BigInt(digits) : undefined;
}

/** ISO 8601. A time with no offset is UTC, so the answer does not depend on the server's zone. */
export function readDate(text: string): Date | undefined {
  const parts = ISO_DATE.exec(text.trim());
  if (!parts) return undefined;
  const [, day, time = "00:00", seconds = "00", fraction = "", offsetHours, offsetMinutes = "00"] = parts;
  // `Date` would roll 30 February over into March.
  if (new Date(`${day}T00:00:00Z`).toJSON()?.slice(0, 10) !== day) return undefined;
  const offset = offsetHours ? `${offsetHours}:${offsetMinutes}` : "Z";
  const date = new Date(`${day}T${time}:${seconds}.${fraction.padEnd(3, "0").slice(0, 3)}${offset}`);
  return Number.isNaN(date.getTime()) ? undefined : date;
}

/** JSON inside a string, under the same depth limit as the message around it. */
export function readJson(text: string, maxDepth: number): unknown {
  let losesDigits = false;
  const breach = scanJson(text, maxDepth, Infinity, (gap) => {
    for (const [number] of gap.matchAll(/\d[\d.e+-]*/gi)) losesDigits ||= readNumber(number) === undefined;
  });
  return breach || losesDigits ? undefined : tryParseJson(text.trim());
}
