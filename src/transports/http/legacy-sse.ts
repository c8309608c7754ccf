// The HTTP+SSE transport of 2024-11-05: the client opens a stream, posts its messages to the path that
// the stream names, and gets every response on the stream.

import { ignore } from "../../protocol/async.js";
import type { ServerMessage } from "../../protocol/json-rpc.js";
import { isExpendable } from "../backlog.js";
import { holdsRequest, requestIdOf, type Route } from "./endpoint.js";
import { requireStreamAccepted } from "./media-types.js";
import { HttpRefusal } from "./refusal.js";
import { openSessionStream } from "./session-stream.js";
import type { Sessions } from "./sessions.js";

export function legacyStreamRoute(sessions: Sessions, messagePath: string): Route {
  return {
    methods: ["GET"],
    async serve({ exchange, options }) {
      requireStreamAccepted(exchange);
      const session = await sessions.open("sse", options.auth);
      const stream = await openSessionStream(sessions, session, exchange, options);
      stream.write(`${messagePath}?sessionId=${session.id}`, false, "endpoint");
      stream.closed.then(() => sessions.end(session.id)).catch(ignore);
    },
  };
}

export function legacyMessageRoute(sessions: Sessions): Route {
  return {
    methods: ["POST"],
    async serve({ exchange, input, options }) {
      const id = new URLSearchParams(exchange.query).get("sessionId");
      if (!id)
        throw new HttpRefusal(
          400,
          "The sessionId is missing. Post to the path that the stream's endpoint event named.",
        );
      const session = await sessions.find(id, "sse", options.auth);
      // `signal` has told `onError` of a failure, and the client cannot be told.
      const toClient = (data: string, mayDrop = false): Promise<void> =>
        sessions.signal(id, { kind: "toClient", data, mayDrop }).catch(ignore);
      const send = (message: ServerMessage): Promise<void> =>
        toClient(JSON.stringify(message), isExpendable(message));

      if (!holdsRequest(input!)) {
        const { httpStatus, responseText } = await sessions.serve(session, input!, options);
        return exchange.respond(httpStatus, responseText ?? undefined);
      }
      exchange.respond(202);
      const text = await sessions.serve(session, input!, { ...options, send }).then(
        ({ responseText }) => responseText,
        (error: unknown) =>
          error instanceof HttpRefusal ? error.toJson(requestIdOf(input)) : Promise.reject(error),
      );
      if (text !== null) await toClient(text);
    },
  };
}
