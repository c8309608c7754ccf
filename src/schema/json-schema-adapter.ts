import type { OutputUnit, SchemaDraft } from "@cfworker/json-schema";
import { chain, lazy } from "../protocol/async.js";
import { clone, isObject, type JsonObject, mapValues } from "../protocol/json.js";
import { pointerSteps } from "./nodes.js";
import type { Adapter, Issue } from "./types.js";

const DIALECTS: Record<string, SchemaDraft> = {
  "draft-04": "4",
  "draft-06": "7",
  "draft-07": "7",
  "draft/2019-09": "2019-09",
  "draft/2020-12": "2020-12",
};

/** Keywords whose errors only say that a more exact one follows. */
const SUMMARY_KEYWORDS = ["properties", "patternProperties", "items", "prefixItems", "$ref", "allOf", "if"];
const EXTRA_KEY_KEYWORDS = ["additionalProperties", "unevaluatedProperties"];

function dialectOf({ $schema }: JsonObject): SchemaDraft {
  if ($schema === undefined) return "2020-12";
  const dialect =
    DIALECTS[/^https?:\/\/json-schema\.org\/(draft.+)\/schema#?$/.exec(String($schema))?.[1] ?? ""];
  if (dialect) return dialect;
  throw new TypeError(
    `the JSON Schema dialect ${String($schema)} is not supported. Use 2020-12, 2019-09, draft-07 or draft-04.`,
  );
}

/** The validator tests keys with `in`, which would find `constructor` on every ordinary object. */
function withoutPrototypes(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutPrototypes);
  if (!isObject(value)) return value;
  const fields = Object.setPrototypeOf(mapValues(value, withoutPrototypes), null) as JsonObject;
  for (const key in fields) if (fields[key] === undefined) delete fields[key];
  return fields;
}

function toIssues(errors: OutputUnit[]): Issue[] {
  const summaries = [...SUMMARY_KEYWORDS, ...EXTRA_KEY_KEYWORDS];
  const exact = errors.filter(({ keyword }) => !summaries.includes(keyword));
  // A declared key that fails is also reported as an extra one, by a `false` error at the same place.
  const declared = new Set<string>();
  for (const { keyword, instanceLocation } of exact) {
    if (keyword === "false") continue;
    for (
      let place = instanceLocation;
      place !== "";
      place = place.slice(0, Math.max(place.lastIndexOf("/"), 0))
    ) {
      declared.add(place);
    }
  }
  return exact
    .filter(({ keyword, instanceLocation }) => keyword !== "false" || !declared.has(instanceLocation))
    .map(({ keyword, instanceLocation, error }) => {
      const path = pointerSteps(instanceLocation);
      const missing = keyword === "required" ? /required property "(.*)"\.$/s.exec(error)?.[1] : undefined;
      if (missing !== undefined) return { path: [...path, missing], message: "Required" };
      return { path, message: keyword === "false" ? "Not allowed here" : error };
    });
}

export function jsonSchemaAdapter(schema: JsonObject): Adapter {
  const dialect = dialectOf(schema);
  const validator = lazy(async () => {
    const { Validator } = await import("@cfworker/json-schema");
    // It writes on the schema that it is given.
    return new Validator(clone(schema), dialect, false);
  });
  return {
    isHandWritten: true,
    validate: (value) =>
      chain(validator(), (ready) => {
        const { valid, errors } = ready.validate(withoutPrototypes(value));
        return valid ? { value } : { issues: toIssues(errors) };
      }),
    toJsonSchema: () => schema,
  };
}
