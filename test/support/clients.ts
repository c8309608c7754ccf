import * as v2 from "@modelcontextprotocol/client";
import { StdioClientTransport as StdioTransport2 } from "@modelcontextprotocol/client/stdio";
import { Client as Client1 } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport as StdioTransport1 } from "@modelcontextprotocol/sdk/client/stdio.js";
import { StreamableHTTPClientTransport as HttpTransport1 } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { ElicitRequestSchema, ResourceUpdatedNotificationSchema } from "@modelcontextprotocol/sdk/types.js";
import { onTestFinished } from "vitest";

const info = { name: "official", version: "1.0.0" };
const capabilities = { elicitation: { form: {} } };

export async function connected(client, transport) {
  await client.connect(transport);
  onTestFinished(() => client.close());
  return client;
}

/** The two official clients behind one shape. `onElicit` answers their questions. */
export const officialClients = [
  {
    name: "client 1",
    create(onElicit = undefined) {
      const client = new Client1(info, { capabilities });
      if (onElicit) client.setRequestHandler(ElicitRequestSchema, ({ params }) => onElicit(params));
      return client;
    },
    stdio: (args) => new StdioTransport1({ command: process.execPath, args, stderr: "ignore" }),
    http: (url, options = undefined) => new HttpTransport1(new URL(url), options),
    callTool: (client, params, options) => client.callTool(params, undefined, options),
    async follow(client, uri, onUpdate) {
      client.setNotificationHandler(ResourceUpdatedNotificationSchema, ({ params }) => onUpdate(params.uri));
      await client.subscribeResource({ uri });
    },
  },
  {
    name: "client 2",
    create(onElicit = undefined, mode = { pin: "2026-07-28" }) {
      const client = new v2.Client(info, { capabilities, versionNegotiation: { mode } });
      if (onElicit) client.setRequestHandler("elicitation/create", ({ params }) => onElicit(params));
      return client;
    },
    stdio: (args) => new StdioTransport2({ command: process.execPath, args, stderr: "ignore" }),
    http: (url, options = undefined) => new v2.StreamableHTTPClientTransport(new URL(url), options),
    callTool: (client, params, options) => client.callTool(params, options),
    async follow(client, uri, onUpdate) {
      client.setNotificationHandler("notifications/resources/updated", ({ params }) => onUpdate(params.uri));
      return client.listen({ resourceSubscriptions: [uri] });
    },
  },
];

export const answerByMessage = ({ message }) => ({ action: "accept", content: { value: `${message}!` } });
