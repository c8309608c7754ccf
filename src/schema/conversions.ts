import { accepts, type Form } from "./forms.js";
import { valuesOf } from "./nodes.js";
import { readBigint, readBoolean, readDate, readJson, readNumber } from "./text-values.js";

/** Which conversions may run. Dates and bigints are always decoded: text is their advertised form. */
export interface Leniency {
  /** The wire carries only text here, as for prompt arguments and template variables. */
  readonly isText: boolean;
  readonly repairs: boolean;
  readonly maxDepth: number;
}

/** A date or a bigint from its advertised form. */
export function decodeNative(form: Form, value: unknown): unknown {
  if (typeof value !== "string") return undefined;
  if (form.type === "date") return readDate(value);
  return form.type === "bigint" ? readBigint(value) : undefined;
}

function fromText(form: Form, text: string, maxDepth: number): unknown {
  if (form.type === "number" || form.type === "integer") return readNumber(text);
  if (form.type === "boolean") return readBoolean(text);
  return form.type === "array" || form.type === "object" ? readJson(text, maxDepth) : undefined;
}

function guesses(form: Form, value: unknown, { isText, repairs, maxDepth }: Leniency): unknown[] {
  if (typeof value === "string" && form.type !== "string") {
    return isText || repairs ? [fromText(form, value, maxDepth)] : [];
  }
  if (!repairs) return [];
  if (typeof value === "string") {
    const folded = value.trim().toLowerCase();
    return (
      valuesOf(form)?.filter((member) => typeof member === "string" && member.toLowerCase() === folded) ?? []
    );
  }
  if (typeof value !== "number" || !Number.isSafeInteger(value)) return [];
  return form.type === "bigint" ? [BigInt(value)] : [String(value)];
}

/** Every value of this form that the sender could have meant. */
export function readings(form: Form, value: unknown, leniency: Leniency): unknown[] {
  return guesses(form, value, leniency).filter((guess) => guess !== undefined && accepts(form, guess));
}

/** Whether a value is a client's way of saying "nothing" to an optional field. */
export function meansAbsent(value: unknown, forms: Form[]): boolean {
  if (value !== null && value !== "") return false;
  // Where the field wants a format or a pattern, empty text is no attempt at one.
  return !forms.some((form) => accepts(form, value) && (value === null || !(form.format ?? form.pattern)));
}
