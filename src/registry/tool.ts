import { all, chain, lazy, type MaybePromise } from "../protocol/async.js";
import { positive } from "../protocol/failures.js";
import { type JsonObject, pick } from "../protocol/json.js";
import { UI } from "../protocol/meta.js";
import type { Tool } from "../protocol/types.js";
import { findHeaderParams, type HeaderParam } from "../schema/header-params.js";
import { InputSchema } from "../schema/input-schema.js";
import { OutputSchema } from "../schema/output-schema.js";
import type { Schema } from "../schema/types.js";
import {
  type AnyHandler,
  blaming,
  defineFeature,
  describe,
  documentArguments,
  type ListedFeature,
} from "./feature.js";
import type { ToolOptions } from "./options.js";

export interface ToolFeature extends ListedFeature<Tool> {
  readonly name: string;
  readonly input: InputSchema;
  readonly output: OutputSchema | undefined;
  readonly timeoutMs: number | undefined;
  readonly handler: AnyHandler;
  headerParams(): MaybePromise<HeaderParam[]>;
}

export function defineTool(
  options: ToolOptions<Schema | undefined, Schema | undefined, never>,
  handler: AnyHandler,
): ToolFeature {
  const { name = handler?.name, inputSchema, outputSchema, timeoutMs, ui } = options;
  const feature = defineFeature("tool", name, options, handler);
  if (ui !== undefined && !ui.startsWith(UI.scheme)) {
    throw new TypeError(`The ui of the ${feature.label} must be a ${UI.scheme} URI, not "${ui}".`);
  }
  const input = blaming("inputSchema", feature, () => new InputSchema(inputSchema));
  const output = outputSchema && blaming("outputSchema", feature, () => new OutputSchema(outputSchema));
  const described = { ...describe(name, options), ...pick(options, "annotations") };
  if (ui) {
    described._meta = { ...options._meta, ui: { ...(options._meta?.ui as JsonObject), resourceUri: ui } };
  }
  const { doc } = options;

  const headerParams = lazy(() => chain(input.advertised(), findHeaderParams));
  const listing = (): MaybePromise<Tool> => {
    const schemas = all([
      blaming("inputSchema", feature, () => chain(headerParams(), input.advertised)),
      output && blaming("outputSchema", feature, output.advertised),
    ]);
    return chain(schemas, ([accepted, returned]) => ({
      ...described,
      inputSchema: documentArguments(accepted!, doc),
      ...(returned && { outputSchema: returned }),
    }));
  };

  return {
    ...feature,
    name,
    input,
    output,
    timeoutMs:
      timeoutMs === undefined
        ? undefined
        : positive(`The timeoutMs of the ${feature.label}`, Math.ceil(timeoutMs)),
    handler,
    headerParams,
    listing,
  };
}
