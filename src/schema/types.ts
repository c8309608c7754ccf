import type { MaybePromise } from "../protocol/async.js";
import type { JsonObject } from "../protocol/json.js";

/** The part of Standard Schema (standardschema.dev) that argument types are inferred from. */
export interface StandardSchema<Input = unknown, Output = unknown> {
  readonly "~standard": {
    readonly version: 1;
    readonly vendor: string;
    readonly validate: (value: unknown) => unknown;
    readonly types?: { readonly input: Input; readonly output: Output } | undefined;
  };
}

type Shape = Readonly<Record<string, StandardSchema>>;

/** Zod 4 or 3, a plain object of Zod fields, a Standard Schema with JSON Schema, or a JSON Schema. */
export type Schema = StandardSchema | Shape | object;

export type Side = "input" | "output";
type TypeOf<S, On extends Side> = S extends StandardSchema ? NonNullable<S["~standard"]["types"]>[On] : never;
export type Flat<T> = { [Key in keyof T]: T[Key] } & {};

type TypeOfShape<S, On extends Side> = Flat<
  { -readonly [Key in keyof S as undefined extends TypeOf<S[Key], On> ? never : Key]: TypeOf<S[Key], On> } & {
    -readonly [Key in keyof S as undefined extends TypeOf<S[Key], On> ? Key : never]?: TypeOf<S[Key], On>;
  }
>;

/** The type that a schema gives a handler. A plain JSON Schema gives a record of unknowns. */
export type Infer<S> = S extends StandardSchema
  ? TypeOf<S, "output">
  : S extends Shape
    ? TypeOfShape<S, "output">
    : JsonObject;

/** The type that a schema accepts. */
export type InferInput<S> = S extends StandardSchema
  ? TypeOf<S, "input">
  : S extends Shape
    ? TypeOfShape<S, "input">
    : string | number | boolean | object | null;

export interface Issue {
  readonly path: readonly (string | number)[];
  readonly message: string;
}

export type Validation = { value: unknown; issues?: undefined } | { issues: readonly Issue[] };

/** One kind of schema, behind the two things that we need of it. */
export interface Adapter {
  validate(value: unknown): MaybePromise<Validation>;
  /** The library's own conversion, with `NATIVE` marking each type that JSON lacks. */
  toJsonSchema(side: Side): MaybePromise<JsonObject>;
  readonly isHandWritten?: boolean;
}

/** The keyword that adapters put on a date, a bigint or a type that cannot be sent at all. */
export const NATIVE = "x-mcp-serializer-native";

/** Beside `NATIVE`, where the schema would turn almost anything into that type. */
export const COERCES = "x-mcp-serializer-coerces";
