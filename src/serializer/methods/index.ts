import { chain, type MaybePromise } from "../../protocol/async.js";
import { ErrorCode, MCPError } from "../../protocol/errors.js";
import { unserved } from "../../protocol/failures.js";
import type { JsonObject } from "../../protocol/json.js";
import { authorize, isVisible } from "../access.js";
import type { Call } from "../call.js";
import { type FeatureCapability, holds } from "../capabilities.js";
import type { MiddlewareRequest } from "../options.js";
import { complete } from "./completion.js";
import { callMethod } from "./custom.js";
import { discover, initialize, setLogLevel } from "./lifecycle.js";
import { listPrompts, listResources, listTemplates, listTools } from "./lists.js";
import { getPrompt } from "./prompts.js";
import { readResource } from "./resources.js";
import { listen, subscribe, unsubscribe } from "./subscribing.js";
import { callTool } from "./tools.js";

interface Method {
  serve(call: Call, params: JsonObject): MaybePromise<object>;
  /** The capability without which the stateless revision does not have this method. */
  readonly needs?: FeatureCapability;
}

/** The table of revisions says which of these each revision has. */
const METHODS: Record<string, Method> = {
  initialize: { serve: initialize },
  "server/discover": { serve: discover },
  ping: { serve: () => ({}) },
  "logging/setLevel": { serve: setLogLevel },
  "tools/list": { serve: listTools, needs: "tools" },
  "tools/call": { serve: callTool, needs: "tools" },
  "prompts/list": { serve: listPrompts, needs: "prompts" },
  "prompts/get": { serve: getPrompt, needs: "prompts" },
  "resources/list": { serve: listResources, needs: "resources" },
  "resources/templates/list": { serve: listTemplates, needs: "resources" },
  "resources/read": { serve: readResource, needs: "resources" },
  "resources/subscribe": { serve: subscribe },
  "resources/unsubscribe": { serve: unsubscribe },
  "subscriptions/listen": { serve: listen },
  "completion/complete": { serve: complete, needs: "completions" },
};

export function dispatch(call: Call, { method: name, params }: MiddlewareRequest): MaybePromise<object> {
  const { revision, server } = call;
  // Indexing by the table's own string spares hashing the client's, which is new each time.
  const index = revision.methods.indexOf(name);
  if (index < 0) return dispatchCustom(call, name, params);
  const { serve, needs } = METHODS[revision.methods[index]!]!;
  if (
    revision.isStateless &&
    needs &&
    !holds(server.features, needs) &&
    !server.declared.capabilities[needs]
  ) {
    throw methodNotFound(name);
  }
  return serve(call, params);
}

function dispatchCustom(call: Call, name: string, params: JsonObject): MaybePromise<object> {
  const method = call.server.features.methods.get(name);
  return chain(isVisible(call, method), (exists) => {
    if (!exists) throw methodNotFound(name);
    return callMethod(call, authorize(call, method!), params);
  });
}

function methodNotFound(method: string): MCPError {
  return unserved(new MCPError(ErrorCode.MethodNotFound, "Method not found", { method }));
}
