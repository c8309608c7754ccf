import { canonicalJson, isObject, type JsonObject } from "../protocol/json.js";
import { decodeNative, type Leniency, meansAbsent, readings } from "./conversions.js";
import { accepts, childOf, type Form, type Forms } from "./forms.js";
import { requiredOf, valuesOf } from "./nodes.js";
import { COERCES, type Issue } from "./types.js";

/** Where the validator complained: a tree of keys, with `isHere` at the end of each issue's path. */
interface Faults {
  isHere: boolean;
  /** Whether this place is at or below an issue. Everything else is valid and must not change. */
  isSuspect: boolean;
  readonly below?: Map<string, Faults>;
}

export interface Attempt {
  value: unknown;
  /** How many values still do not fit their form. Picks the member of a union that was meant. */
  misfits: number;
}

/** A wrong tag rules a member of a union out, however well its other fields fit. */
const WRONG_TAG_MISFITS = 100;
const SOUND: Faults = { isHere: false, isSuspect: false };
const SUSPECT: Faults = { isHere: false, isSuspect: true };

function toFaults(issues: readonly Issue[]): Faults {
  const branch = (): Faults => ({ isHere: false, isSuspect: false, below: new Map() });
  const root = branch();
  for (const { path } of issues) {
    let place = root;
    for (const key of path.map(String)) {
      if (!place.below!.has(key)) place.below!.set(key, branch());
      place = place.below!.get(key)!;
    }
    place.isHere = place.isSuspect = true;
  }
  return root;
}

function faultsAt(faults: Faults, key: string | number): Faults {
  const below = faults.below?.get(String(key));
  if (!below) return faults.isSuspect ? SUSPECT : SOUND;
  below.isSuspect ||= faults.isSuspect;
  return below;
}

/**
 * Decodes dates and bigints, and converts the values that the issues point to where exactly one
 * reading fits the schema. Its value is the same object if it changed nothing.
 */
export function repair(value: unknown, forms: Forms, issues: readonly Issue[], leniency: Leniency): Attempt {
  return new Repair(forms, leniency).mend(value, forms.root, toFaults(issues));
}

class Repair {
  /** Without this, nested unions would try the same value an exponential number of times. */
  readonly #tried = new Map<unknown, Map<unknown, Attempt>>();

  constructor(
    private readonly forms: Forms,
    private readonly leniency: Leniency,
  ) {}

  mend(value: unknown, node: unknown, faults: Faults): Attempt {
    if (typeof value !== "object" || value === null) {
      return this.#mendScalar(value, this.forms.of(node), faults);
    }
    const forms = this.forms.of(node).filter((form) => accepts(form, value));
    if (forms.length === 1) return this.#mendInside(value, forms[0]!, faults);
    const tried = this.#tried.get(node) ?? new Map<unknown, Attempt>();
    this.#tried.set(node, tried);
    if (!tried.has(value)) {
      tried.set(
        value,
        choose(
          value,
          forms.map((form) => this.#mendInside(value, form, faults)),
        ),
      );
    }
    return tried.get(value)!;
  }

  #mendScalar(value: unknown, forms: Form[], faults: Faults): Attempt {
    const others = forms.filter((form) => !accepts(form, value));
    const isTag = forms.length === 1 && valuesOf(forms[0]!)?.length === 1;
    const unchanged = { value, misfits: others.length < forms.length ? 0 : isTag ? WRONG_TAG_MISFITS : 1 };
    if (unchanged.misfits === 0 && !faults.isHere) return unchanged;
    const native = others.map((form) => decodeNative(form, value)).find((decoded) => decoded !== undefined);
    if (native !== undefined) return { value: native, misfits: 0 };
    // No date and no bigint can be made of NaN, so the schema refuses what it would have guessed at.
    if (coerces(forms) && !Number.isSafeInteger(value)) return { value: NaN, misfits: 1 };
    if (!faults.isSuspect) return unchanged;
    const attempts = others.flatMap((form) =>
      readings(form, value, this.leniency).map((reading) => this.#mendInside(reading, form, SUSPECT)),
    );
    return attempts.length > 0 ? choose(value, attempts) : unchanged;
  }

  #mendInside(value: unknown, form: Form, faults: Faults): Attempt {
    if (form.type === "array") return this.#mendItems(value as unknown[], form, faults);
    return form.type === "object"
      ? this.#mendFields(value as JsonObject, form, faults)
      : { value, misfits: 0 };
  }

  #mendItems(items: unknown[], form: Form, faults: Faults): Attempt {
    let misfits = 0;
    const mended = items.map((item, index) => {
      const attempt = this.mend(item, childOf(form, index), faultsAt(faults, index));
      misfits += attempt.misfits;
      return attempt.value;
    });
    return { value: mended.some((item, index) => item !== items[index]) ? mended : items, misfits };
  }

  #mendFields(fields: JsonObject, form: Form, faults: Faults): Attempt {
    const required = requiredOf(form);
    const declared = isObject(form.properties) ? form.properties : {};
    let misfits = required.filter((key) => !Object.hasOwn(fields, key)).length;
    let copy: JsonObject | undefined;
    for (const [key, field] of Object.entries(fields)) {
      const node = childOf(form, key);
      const forms = this.forms.of(node);
      const here = faultsAt(faults, key);
      const isOptional = Object.hasOwn(declared, key) && (!required.includes(key) || hasDefault(node));
      if (
        this.leniency.repairs &&
        isOptional &&
        (here.isSuspect || coerces(forms)) &&
        meansAbsent(field, forms)
      ) {
        delete (copy ??= { ...fields })[key];
        continue;
      }
      const attempt = this.mend(field, node, here);
      misfits += attempt.misfits;
      if (attempt.value !== field) (copy ??= { ...fields })[key] = attempt.value;
    }
    // Validators take the `toString` that every object inherits for a field of that name.
    if (Object.keys(declared).some((key) => key in fields && !Object.hasOwn(fields, key))) {
      Object.setPrototypeOf((copy ??= { ...fields }), null);
    }
    return { value: copy ?? fields, misfits };
  }
}

function coerces(forms: Form[]): boolean {
  return (
    forms.some((form) => COERCES in form) && forms.every((form) => COERCES in form || form.type === "null")
  );
}

function hasDefault(node: unknown): boolean {
  return isObject(node) && "default" in node;
}

/** The attempt that fits best. If equally good ones disagree, the value is ambiguous and stays. */
function choose(original: unknown, attempts: Attempt[]): Attempt {
  if (attempts.length <= 1) return attempts[0] ?? { value: original, misfits: 1 };
  const fewest = Math.min(...attempts.map(({ misfits }) => misfits));
  const best = attempts.filter(({ misfits }) => misfits === fewest);
  const untouched = best.find(({ value }) => value === original);
  if (untouched) return untouched;
  const agree = best.length === 1 || new Set(best.map(({ value }) => canonicalJson(value))).size === 1;
  return agree ? best[0]! : { value: original, misfits: fewest + 1 };
}
