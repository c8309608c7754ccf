import { ErrorCode, MCPError, ToolError } from "../../protocol/errors.js";
import type { Call } from "../call.js";
import type { Question } from "./questions.js";

/** Throws unless this client can be asked this question, and says what would make it possible. */
export function checkReachable(call: Call, question: Question<unknown>): void {
  const { revision, origin } = call;
  const cannot = `This request needs an answer from the client (${question.method}), which cannot be asked`;
  if (!revision.isStateless && !origin.session) {
    throw new ToolError(
      `${cannot}: a ${revision.version} client needs a session for that. Serve HTTP with sessions: true, or use serializer.createSession().`,
    );
  }
  const requiredCapabilities = question.lacks(call.clientCapabilities ?? {}, revision);
  if (requiredCapabilities) {
    const message = `${cannot}: use a client that declares the capability ${JSON.stringify(requiredCapabilities)}`;
    if (!revision.isStateless) {
      throw new ToolError(`${message}, at a revision that has it (this one speaks ${revision.version}).`);
    }
    throw new MCPError(ErrorCode.MissingRequiredClientCapability, `${message}.`, { requiredCapabilities });
  }
  if (!revision.isStateless && !call.channel) {
    throw new ToolError(
      `${cannot}: there is no way to send to it. Give the session a send, or accept text/event-stream.`,
    );
  }
}
