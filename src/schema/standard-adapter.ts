import { chain } from "../protocol/async.js";
import { type JsonObject, omit } from "../protocol/json.js";
import { hasFlags } from "./nodes.js";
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
  readonly issues?: readonly ReportedIssue[];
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

const CHANGES_TYPE = /transform|json|^to_(number|bigint|boolean|date|string)$|^(find|map|reduce)_item/;

// Standard JSON Schema has no common way to ask about types that JSON lacks, so each library is told in its own.
const LIBRARY_OPTIONS: Record<string, object> = {
  arktype: {
    fallback: {
      default({ code, domain, base }: { code: string; domain?: string; base: JsonObject }): JsonObject {
        if (code === "date" || code === "proto") {
          return { ...base, [NATIVE]: code === "date" ? "date" : "class" };
        }
        return code === "domain" ? { ...base, [NATIVE]: domain } : base;
      },
    },
  },
  valibot: {
    errorMode: "ignore",
    overrideSchema({ valibotSchema: { type } }: { valibotSchema: { type: string } }): JsonObject | undefined {
      return VALIBOT_NATIVES.includes(type) ? { [NATIVE]: type } : undefined;
    },
    overrideAction({
      valibotAction,
      jsonSchema,
    }: {
      valibotAction: JsonObject;
      jsonSchema: JsonObject;
    }): JsonObject | undefined {
      // The output side would describe what a transform returns by what it takes.
      if (CHANGES_TYPE.test(String(valibotAction.type))) return {};
      return hasFlags(valibotAction.requirement) ? omit(jsonSchema, "pattern") : undefined;
    },
  },
};

/** Valibot puts the issues of a union's members inside the union's own. */
function withMemberIssues(issue: ReportedIssue): ReportedIssue[] {
  const inner = (issue.issues ?? []).filter(({ path }) => path?.length);
  if (inner.length === 0) return [issue];
  return inner.flatMap((each) => withMemberIssues({ ...each, path: [...(issue.path ?? []), ...each.path!] }));
}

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
        return result.issues
          ? { issues: toIssues(Array.from(result.issues).flatMap(withMemberIssues)) }
          : { value: result.value };
      }),
    toJsonSchema: (side) =>
      jsonSchema[side]({ target: "draft-2020-12", libraryOptions: LIBRARY_OPTIONS[vendor] }),
  };
}
