export { PromptsResult } from "./content/prompts-result.js";
export { ResourceResult } from "./content/resource-result.js";
export { ToolsResult } from "./content/tools-result.js";
export { ErrorCode, MCPError, ToolError } from "./protocol/errors.js";
export { prompt, resource, tool } from "./registry/decorators.js";
export { MCPRegistry } from "./registry/registry.js";
export { MCPInitializer } from "./serializer/initializer.js";
export { MCPSerializer } from "./serializer/serializer.js";

export type { JsonRpcRequest, JsonRpcResponse, ServerMessage } from "./protocol/json-rpc.js";
export type { Limits } from "./protocol/limits.js";
export type { LogLevel } from "./protocol/log-levels.js";
export type { ProtocolVersion } from "./protocol/revisions.js";
export type {
  AuthInfo,
  CallToolResult,
  ClientCapabilities,
  CompleteResult,
  ContentBlock,
  ElicitResult,
  GetPromptResult,
  InitializeParams,
  InitializeResult,
  Prompt,
  ReadResourceResult,
  Resource,
  ResourceTemplate,
  Root,
  SampleParams,
  SampleResult,
  Tool,
} from "./protocol/types.js";
export type { RequestContext } from "./registry/context.js";
export type { PromptOptions, ResourceOptions, ToolOptions } from "./registry/options.js";
export type { UriParams } from "./registry/uri/params-type.js";
export type { Infer, Schema } from "./schema/types.js";
export type { EventBus } from "./serializer/event-bus.js";
export type { Middleware, ProcessOptions, SerializerOptions } from "./serializer/options.js";
export type { ResponseContext, ResponseEntry } from "./serializer/response-context.js";
export type { Session, SessionState } from "./serializer/session-types.js";
