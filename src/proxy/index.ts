import { downgradeToolResult } from "../content/downgrade.js";
import { ErrorCode, MCPError } from "../protocol/errors.js";
import { invalidParams, isUnserved, positive, quote, unserved } from "../protocol/failures.js";
import { isObject, type JsonObject } from "../protocol/json.js";
import { findRevision } from "../protocol/revisions.js";
import type { CallToolResult } from "../protocol/types.js";
import type { RequestContext } from "../registry/context.js";
import { isNothing } from "../serializer/envelope.js";
import { callOf } from "../serializer/internals.js";
import type { Middleware, MiddlewareRequest } from "../serializer/options.js";
import { mergeCapabilities, mergePage } from "./merge.js";
import { Upstream, type UpstreamClient } from "./upstream.js";
import { type ListMethod, LISTS, UpstreamLists } from "./upstream-lists.js";

/** The options of `proxyTo`. */
export interface ProxyOptions {
  /** Serves the upstream's tools and prompts as `prefix_name`. */
  prefix?: string;
  /** How long a list waits for the upstream before it is served without. Default: 3,000. */
  listTimeoutMs?: number;
}

const FORWARDED = ["tools/call", "prompts/get", "resources/read", "completion/complete"];

type Context = RequestContext<unknown>;

/** A request as the upstream gets it. It has nothing of the caller's but the arguments: no `_meta`, no credentials. */
interface Forwarded {
  params: JsonObject;
  listing?: JsonObject;
}

/**
 * Middleware that serves an upstream server's features beside the local ones, which win a clash.
 *
 * @example
 * await client.connect(transport);
 * serializer.use(proxyTo(client, { prefix: "github" }));
 */
export function proxyTo(
  client: UpstreamClient,
  { prefix, listTimeoutMs = 3000 }: ProxyOptions = {},
): Middleware<unknown> {
  const upstream = new Upstream(client);
  const namePrefix = prefix ? `${prefix}_` : "";
  const lists = new UpstreamLists(upstream, namePrefix, positive("listTimeoutMs", listTimeoutMs));

  async function list(
    request: MiddlewareRequest,
    ctx: Context,
    local: Promise<JsonObject>,
  ): Promise<JsonObject> {
    const method = request.method as ListMethod;
    const { server } = callOf(ctx);
    let isComplete = true;
    const [page, entries] = await Promise.all([
      local.catch((error: unknown) =>
        isUnserved(error) && upstream.capabilities[LISTS[method].capability] ? {} : Promise.reject(error),
      ),
      lists.load(method).catch((error: unknown) => {
        server.report(error, request);
        isComplete = false;
        return [];
      }),
    ]);
    const merged = mergePage(method, request.params.cursor, page, entries, server.pageSize);
    // A list that lacks the upstream's part must not be kept.
    return isComplete || !callOf(ctx).revision.isStateless ? merged : { ...merged, ttlMs: 0 };
  }

  async function named(method: ListMethod, name: unknown): Promise<Forwarded | undefined> {
    const listing =
      typeof name === "string" && name.startsWith(namePrefix) ? await lists.find(method, name) : undefined;
    return listing && { params: { name: (name as string).slice(namePrefix.length) }, listing };
  }

  /** Undefined where the upstream has no such feature either. */
  async function toForwarded({ method, params }: MiddlewareRequest): Promise<Forwarded | undefined> {
    if (method === "resources/read")
      return upstream.capabilities.resources && { params: { uri: params.uri } };
    if (method === "tools/call" || method === "prompts/get") {
      const found = await named(method === "tools/call" ? "tools/list" : "prompts/list", params.name);
      return (
        found && {
          ...found,
          params: { ...found.params, arguments: isNothing(params.arguments) ? {} : params.arguments },
        }
      );
    }
    const { ref, argument, context } = params;
    if (!isObject(ref)) return undefined;
    const isPrompt = ref.type === "ref/prompt";
    const found = isPrompt
      ? await named("prompts/list", ref.name)
      : await lists.find("resources/templates/list", String(ref.uri));
    return (
      found && {
        params: { ref: isPrompt ? { ...ref, ...(found.params as JsonObject) } : ref, argument, context },
      }
    );
  }

  async function forward(request: MiddlewareRequest, ctx: Context, unknownHere: MCPError): Promise<object> {
    const { server, revision } = callOf(ctx);
    let forwarded: Forwarded | undefined;
    try {
      forwarded = await toForwarded(request);
      if (!forwarded) throw unknownEverywhere(request, unknownHere);
      if (request.method === "completion/complete" && !upstream.capabilities.completions)
        return { completion: { values: [] } };
      const result = await upstream.request(request.method, forwarded.params, {
        signal: ctx.signal,
        onprogress: ({ progress, total, message }) => ctx.progress(progress, total, message),
        resetTimeoutOnProgress: true,
      });
      if (request.method !== "tools/call") return result;
      const called = { content: [], ...result } as CallToolResult;
      return downgradeToolResult(called, revision, forwarded.listing!.outputSchema as JsonObject | undefined);
    } catch (error) {
      if (ctx.signal.aborted || isUnserved(error)) throw error;
      if (!(error instanceof MCPError)) server.report(error, request);
      const failure =
        error instanceof MCPError
          ? error
          : new MCPError(ErrorCode.InternalError, "The upstream server is unavailable.");
      // Unless this upstream listed the feature, a proxy further out may still have it.
      throw forwarded?.listing ? failure : unserved(failure);
    }
  }

  /** With no local features of a kind, the stateless revision calls the method unknown; here it is the name. */
  function unknownEverywhere({ method, params }: MiddlewareRequest, local: MCPError): MCPError {
    const capability = method === "completion/complete" ? "completions" : method.split("/")[0]!;
    if (local.code !== ErrorCode.MethodNotFound || !upstream.capabilities[capability]) return local;
    return unserved(
      invalidParams(`Nothing is named ${quote(String(params.name ?? JSON.stringify(params.ref)))}.`),
    );
  }

  return async (request, ctx, next) => {
    const { method } = request;
    if (Object.hasOwn(LISTS, method)) return list(request, ctx, next());
    if (method === "initialize" || method === "server/discover") {
      const result = await next();
      return mergeCapabilities(
        result,
        upstream.capabilities,
        findRevision(result.protocolVersion) ?? callOf(ctx).revision,
      );
    }
    return next().catch((error: unknown) =>
      isUnserved(error) && FORWARDED.includes(method) ? forward(request, ctx, error) : Promise.reject(error),
    );
  };
}
