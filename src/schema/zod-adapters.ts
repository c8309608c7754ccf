import { chain, ignore, lazy, type MaybePromise } from "../protocol/async.js";
import type { JsonObject } from "../protocol/json.js";
import type { Adapter, Side, Validation } from "./types.js";
import { toZodIssues, type ZodIssue } from "./zod-issues.js";
import { markZod3, markZod4 } from "./zod-marks.js";

type ParseResult = { success: true; data: unknown } | { success: false; error: { issues: ZodIssue[] } };

/** What we call on a Zod schema. Zod's own types differ too much between the versions we support. */
export interface ZodSchema {
  safeParse(value: unknown): ParseResult;
  safeParseAsync(value: unknown): Promise<ParseResult>;
  toJSONSchema?(options: object): JsonObject;
}

interface ZodCore {
  toJSONSchema(schema: ZodSchema, options: object): JsonObject;
  safeParse(schema: ZodSchema, value: unknown): ParseResult;
  safeParseAsync(schema: ZodSchema, value: unknown): Promise<ParseResult>;
  compile?(schema: ZodSchema, options: { strict: true }): ZodSchema;
  $ZodObject: new (definition: object) => ZodSchema;
}

/** Compiling takes about 2 ms, which a schema used this often soon earns back. */
const USES_BEFORE_COMPILING = 100;

const loadCore = lazy(async () => (await import("zod/v4/core")) as unknown as ZodCore);

function toValidation(result: ParseResult): Validation {
  return result.success ? { value: result.data } : { issues: toZodIssues(result.error.issues) };
}

export function zod4Adapter(schema: ZodSchema): Adapter {
  let uses = 0;
  let compiled: ((value: unknown) => ParseResult) | undefined;

  async function compile(): Promise<void> {
    const core = await loadCore();
    // Throws for an async schema and where code generation is off; the schema then stays as it is.
    const fast = core.compile?.(schema, { strict: true });
    if (fast) compiled = (value) => core.safeParse(fast, value);
  }

  return {
    validate(value) {
      try {
        if (compiled) return toValidation(compiled(value));
      } catch {
        // A refinement returned a promise after all, or threw; the async parser deals with both.
        compiled = undefined;
      }
      if (++uses === USES_BEFORE_COMPILING) compile().catch(ignore);
      // Not `~standard.validate`, which runs an async refinement twice.
      if ("safeParseAsync" in schema) return schema.safeParseAsync(value).then(toValidation);
      return chain(loadCore(), (core) => core.safeParseAsync(schema, value).then(toValidation));
    },
    toJsonSchema(side) {
      const options = { target: "draft-2020-12", io: side, unrepresentable: "any", override: markZod4 };
      return (
        schema.toJSONSchema?.(options) ?? chain(loadCore(), (core) => core.toJSONSchema(schema, options))
      );
    },
  };
}

async function convertZod3(schema: ZodSchema, side: Side): Promise<JsonObject> {
  const { zodToJsonSchema } = await import("zod-to-json-schema");
  return zodToJsonSchema(schema as never, {
    pipeStrategy: side,
    removeAdditionalStrategy: "strict",
    allowedAdditionalProperties: undefined,
    applyRegexFlags: true,
    postProcess: (converted, definition) => markZod3(converted as JsonObject, definition as never, side),
  }) as JsonObject;
}

export function zod3Adapter(schema: ZodSchema): Adapter {
  return {
    validate: (value) => schema.safeParseAsync(value).then(toValidation),
    toJsonSchema: (side) => convertZod3(schema, side),
  };
}

/** A plain object of fields becomes an object schema of the same Zod, once that is loaded. */
export function shapeAdapter(shape: JsonObject, major: 3 | 4): Adapter {
  const adapter = lazy((): MaybePromise<Adapter> => {
    if (major === 3) return import("zod/v3").then(({ z }) => zod3Adapter(z.object(shape as never) as never));
    return chain(loadCore(), (core) => zod4Adapter(new core.$ZodObject({ type: "object", shape })));
  });
  return {
    validate: (value) => chain(adapter(), (ready) => ready.validate(value)),
    toJsonSchema: (side) => chain(adapter(), (ready) => ready.toJsonSchema(side)),
  };
}
