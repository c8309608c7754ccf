import { chain, isPromise, lazy, type MaybePromise, recover } from "../protocol/async.js";
import { clone, isObject, type JsonObject } from "../protocol/json.js";
import { toJson } from "../protocol/to-json.js";
import { adapt, ANY_OBJECT } from "./adapter.js";
import type { Leniency } from "./conversions.js";
import { explain } from "./explain.js";
import { Forms } from "./forms.js";
import { walk } from "./nodes.js";
import { toObjectRoot } from "./object-root.js";
import { toPortable } from "./portable.js";
import { repair } from "./repair.js";
import { type Adapter, type Issue, NATIVE, type Schema } from "./types.js";

/** The handler's arguments, or a line for each field that is wrong. */
export type Parsed = { value: unknown; problems?: undefined } | { problems: string };

interface Guide {
  readonly forms: Forms;
  readonly hasNatives: boolean;
}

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
    return chain(this.#adapter.validate(value), (result) =>
      result.issues ? this.#retry(value, result.issues, guide?.forms, leniency) : result,
    );
  }

  #retry(
    value: unknown,
    issues: readonly Issue[],
    forms: Forms | undefined,
    leniency: Leniency,
  ): MaybePromise<Parsed> {
    const repaired = forms && isObject(value) ? repair(value, forms, issues, leniency) : value;
    if (repaired === value) return { problems: explain(issues, forms) };
    return chain(this.#adapter.validate(repaired), (result) =>
      result.issues ? { problems: explain(result.issues, forms) } : result,
    );
  }
}

function toGuide(schema: JsonObject): Guide {
  let hasNatives = false;
  walk(schema, (node) => (hasNatives ||= NATIVE in node));
  return { forms: new Forms(schema), hasNatives };
}
