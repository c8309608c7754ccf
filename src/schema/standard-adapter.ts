import { chain } from "../protocol/async.js";
import type { JsonObject } from "../protocol/json.js";
import {
  type Adapter,
  type Issue,
  NATIVE,
  type Side,
  type StandardSchema,
  type Validation,
} from "./types.js";

export interface ReportedIssue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[];
}

interface StandardProps {
  vendor: string;
  validate(value: unknown): { value?: unknown; issues?: readonly ReportedIssue[] };
  jsonSchema?: Record<Side, (options: { target: string; libraryOptions?: object }) => JsonObject>;
}

const VALIBOT_NATIVES = [
  "date",
  "bigint",
  "map",
  "set",
  "symbol",
  "function",
  "instance",
  "custom",
  "blob",
  "file",
];

// Standard JSON Schema has no common way to ask about types that JSON lacks, so each library is told in its own.
const LIBRARY_OPTIONS: Record<string, object> = {
  arktype: {
    fallback: {
      default({ code, domain, base }: { code: string; domain?: string; base: JsonObject }): JsonObject {
        if (code === "date" || code === "proto")
          return { ...base, [NATIVE]: code === "date" ? "date" : "class" };
        return code === "domain" ? { ...base, [NATIVE]: domain } : base;
      },
    },
  },
  valibot: {
    errorMode: "ignore",
    overrideSchema({ valibotSchema }: { valibotSchema: { type: string } }): JsonObject | undefined {
      return VALIBOT_NATIVES.includes(valibotSchema.type) ? { [NATIVE]: valibotSchema.type } : undefined;
    },
  },
};

export function toIssues(reported: readonly ReportedIssue[]): Issue[] {
  // `Array.from`, because ArkType's arrays are subclasses whose `map` builds more of themselves.
  return Array.from(reported, ({ message, path = [] }) => ({
    message,
    path: Array.from(path, (step) => {
      const key = typeof step === "object" ? step.key : step;
      return typeof key === "number" ? key : String(key);
    }),
  }));
}

export function standardAdapter(schema: StandardSchema): Adapter {
  const standard = schema["~standard"] as unknown as StandardProps;
  const { jsonSchema, vendor } = standard;
  if (!jsonSchema) {
    const fix =
      vendor === "valibot"
        ? "Wrap it in toStandardJsonSchema() of @valibot/to-json-schema."
        : "Use a version that has Standard JSON Schema, or pass a plain JSON Schema.";
    throw new TypeError(`this ${vendor} schema offers no JSON Schema. ${fix}`);
  }
  return {
    validate: (value) =>
      chain(standard.validate(value), (result): Validation => {
        return result.issues ? { issues: toIssues(result.issues) } : { value: result.value };
      }),
    toJsonSchema: (side) =>
      jsonSchema[side]({ target: "draft-2020-12", libraryOptions: LIBRARY_OPTIONS[vendor] }),
  };
}
