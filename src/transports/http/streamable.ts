import { abortReason, onAbort } from "../../protocol/async.js";
import { SESSION_HEADER, VERSION_HEADER } from "../../protocol/headers.js";
import { findRevision } from "../../protocol/revisions.js";
import type { Decoded } from "../../serializer/decode.js";
import type { ResponseContext } from "../../serializer/response-context.js";
import type { Admitted, Endpoint, Route } from "./endpoint.js";
import { EventStream } from "./event-stream.js";
import type { Exchange } from "./exchange.js";
import { readAccept, requireStreamAccepted } from "./media-types.js";
import { holdsHandshake, holdsRequest, requestIdOf } from "./messages.js";
import { HttpRefusal, unavailable, wrongMethod } from "./refusal.js";
import { MemorySessionStore, type SessionStore } from "./session-store.js";
import { openSessionStream } from "./session-stream.js";
import { Sessions } from "./sessions.js";

/** Streamable HTTP, for every revision. */
export class StreamableRoute<Native> implements Route {
  readonly methods: readonly string[];
  readonly sessions: Sessions | undefined;

  constructor(
    private readonly endpoint: Endpoint<Native>,
    option: boolean | SessionStore | undefined,
  ) {
    const store = option === true ? new MemorySessionStore() : option;
    this.sessions = store ? new Sessions(endpoint.serializer, store) : undefined;
    this.methods = store ? ["GET", "POST", "DELETE"] : ["POST"];
  }

  serve(request: Admitted): Promise<void> {
    return request.input ? this.#post(request, request.input) : this.#manageSession(request, this.sessions!);
  }

  async #post(request: Admitted, input: Decoded): Promise<void> {
    const { exchange, options } = request;
    const accepted = readAccept(exchange);
    const isStateless =
      namesStatelessRevision(exchange) || this.endpoint.internals.claimsStateless(input.value);
    let stream = undefined as EventStream | undefined;
    if (accepted.stream) options.send = (message) => (stream ??= new EventStream(exchange)).send(message);
    const { gate, serializer, shutdown } = this.endpoint;
    // Only the stateless revision takes a closed connection for a cancellation.
    const release = isStateless ? cancelOnDisconnect(request) : undefined;

    let outcome: ResponseContext;
    try {
      const usesSession = this.sessions && !isStateless && !input.refusal;
      outcome = await (usesSession
        ? this.#inSession(request, input, this.sessions!)
        : serializer.processRequest(input, options));
      if (shutdown.halted.aborted && outcome.responseText === null) {
        throw unavailable("The server shut down before it had an answer.");
      }
    } catch (error) {
      // Once a stream has begun, there is no status left to refuse with.
      if (error instanceof HttpRefusal) stream?.end(error.toJson(requestIdOf(input)));
      throw error;
    } finally {
      release?.();
    }
    gate?.challengeRefused(exchange, outcome);
    const { responseText, httpStatus } = outcome;
    // A request, even a cancelled one, is answered with JSON or a stream, never with 202.
    const needsStream = responseText === null ? holdsRequest(input) : !accepted.json && httpStatus === 200;
    if (stream || (needsStream && accepted.stream)) (stream ?? new EventStream(exchange)).end(responseText);
    else exchange.respond(httpStatus, responseText ?? undefined);
  }

  async #inSession(
    { exchange, options }: Admitted,
    input: Decoded,
    sessions: Sessions,
  ): Promise<ResponseContext> {
    if (holdsHandshake(input)) {
      const { id, response } = await sessions.handshake(input, options);
      if (id) exchange.responseHeaders[SESSION_HEADER] = id;
      return response;
    }
    const id = exchange.header(SESSION_HEADER);
    if (!id) return sessions.serializer.processRequest(input, options);
    return sessions.serve(await sessions.find(id, "streamable", options.auth, "may claim"), input, options);
  }

  async #manageSession({ exchange, options }: Admitted, sessions: Sessions): Promise<void> {
    const id = exchange.header(SESSION_HEADER);
    const version = exchange.header(VERSION_HEADER);
    if (namesStatelessRevision(exchange)) throw wrongMethod(exchange.method, "POST");
    if (version && !findRevision(version, this.endpoint.internals.declared.revisions)) {
      throw new HttpRefusal(400, "The MCP-Protocol-Version header names an unsupported version.");
    }
    if (!id) {
      throw new HttpRefusal(
        400,
        `${exchange.method} needs the Mcp-Session-Id header that initialize was answered with.`,
      );
    }
    const session = await sessions.find(id, "streamable", options.auth);
    if (exchange.method === "DELETE") {
      await sessions.end(id);
      return exchange.respond(200);
    }
    requireStreamAccepted(exchange);
    (await openSessionStream(sessions, session, exchange, options)).keepAlive();
  }
}

function namesStatelessRevision(exchange: Exchange): boolean {
  return findRevision(exchange.header(VERSION_HEADER))?.isStateless === true;
}

/** Replaces the request's signal with one that a disconnect aborts too. Returns the way to let go of the old one. */
function cancelOnDisconnect({ exchange, options }: Admitted): () => void {
  const controller = new AbortController();
  const halted = options.signal!;
  options.signal = controller.signal;
  exchange.onDisconnect(() => controller.abort(abortReason("The client has disconnected.")));
  return onAbort(halted, () => controller.abort(halted.reason));
}
