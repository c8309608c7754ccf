import { SSEClientTransport } from "@modelcontextprotocol/sdk/client/sse.js";
import { describe, expect, it, onTestFinished } from "vitest";
import { answerByMessage, connected, officialClients } from "../support/clients.js";
import { startServer, tsx } from "../support/processes.js";
import { textOf } from "../support/setup.js";

const SERVER = "test/support/interactive.ts";

async function startHttp() {
  const server = await startServer(SERVER);
  onTestFinished(() => server.stop());
  return server.url;
}

const connections = officialClients.flatMap((official) => [
  [`${official.name} over stdio`, official, () => official.stdio(tsx(SERVER))],
  [`${official.name} over HTTP`, official, async () => official.http(await startHttp())],
]);
connections.push([
  "client 1 over HTTP+SSE",
  officialClients[0],
  async () => new SSEClientTransport(new URL("/sse", await startHttp())),
]);

describe.each(connections)("%s", (_name, official, transport) => {
  it("answers two questions in a row with one once step, and hears of an update", async () => {
    const client = await connected(official.create(answerByMessage), await transport());
    const run = async (name) => client.callTool({ name, arguments: {} });
    expect([textOf(await run("ask_twice")), textOf(await run("steps"))]).toEqual(["one! two!", "1"]);

    const updates = [];
    await official.follow(client, "test://doc", (uri) => updates.push(uri));
    await run("touch");
    await expect.poll(() => updates).toEqual(["test://doc"]);
  });
});
