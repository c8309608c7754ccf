import { chain, isPromise, lazy, type MaybePromise, recover } from "../protocol/async.js";
import { clone, type JsonObject } from "../protocol/json.js";
import { toJson } from "../protocol/to-json.js";
import { adapt, ANY_OBJECT } from "./adapter.js";
import type { Leniency } from "./conversions.js";
import { explain } from "./explain.js";
import { Forms } from "./forms.js";
import { walk } from "./nodes.js";
import { toObjectRoot } from "./object-root.js";
import { toPortable } from "./portable.js";
import { repair } from "./repair.js";
import { type Adapter, NATIVE, type Schema } from "./types.js";

/** The handler's arguments, or a line for each field that is wrong. */
export type Parsed = { value: unknown; problems?: undefined } | { problems: string };

interface Guide {
  readonly forms: Forms;
  readonly hasNatives: boolean;
}

/** One repair can uncover more to repair: a union's fields are checked only once its tag is right. */
const MAX_REPAIRS = 8;
const DECODE_ONLY: Leniency = { isText: false, repairs: false, maxDepth: 0 };

/** A schema of named arguments: what we advertise for it, and how we read what a client sends. */
export class InputSchema {
  readonly #adapter: Adapter;
  readonly #converted = lazy(() => this.#adapter.toJsonSchema("input"));

  // A schema that cannot be converted can still validate; it only goes without repair.
  readonly #guide = lazy(() =>
    recover<Guide | undefined>(
      () => chain(this.#converted(), toGuide),
      () => undefined,
    ),
  );

  readonly advertised = lazy(() =>
    chain(this.#converted(), (schema): JsonObject => {
      if (!this.isHandWritten)
        return toJson(toObjectRoot(toPortable(schema, "input")), "as text") as JsonObject;
      if ((schema.type ?? "object") !== "object") throw new TypeError('its root must have type: "object".');
      return toJson(schema.type ? schema : { type: "object", ...schema }) as JsonObject;
    }),
  );

  constructor(schema: Schema | undefined) {
    this.#adapter = schema === undefined ? ANY_OBJECT : adapt(schema);
  }

  get isHandWritten(): boolean {
    return this.#adapter.isHandWritten === true;
  }

  /** Validates first, and repairs only what failed. */
  parse(sent: unknown, leniency: Leniency): MaybePromise<Parsed> {
    const guide = this.#guide();
    if (isPromise(guide)) return guide.then(() => this.parse(sent, leniency));
    // A copy, because the handler may change its arguments and then be run again.
    const copy = clone(sent);
    // Decoding comes first, or a schema that coerces would read a date in the server's own zone.
    const value = guide?.hasNatives ? repair(copy, guide.forms, [], DECODE_ONLY) : copy;
    return this.#validate(value, guide?.forms, leniency, MAX_REPAIRS);
  }

  #validate(
    value: unknown,
    forms: Forms | undefined,
    leniency: Leniency,
    repairsLeft: number,
  ): MaybePromise<Parsed> {
    return chain(this.#adapter.validate(value), (result) => {
      if (!result.issues) return result;
      const repaired = forms && repairsLeft > 0 ? repair(value, forms, result.issues, leniency) : value;
      if (repaired === value) return { problems: explain(result.issues, forms) };
      return this.#validate(repaired, forms, leniency, repairsLeft - 1);
    });
  }
}

function toGuide(schema: JsonObject): Guide {
  let hasNatives = false;
  walk(schema, (node) => (hasNatives ||= NATIVE in node));
  return { forms: new Forms(schema), hasNatives };
}
