import * as sdk from "@modelcontextprotocol/sdk/server/mcp.js";
import * as official from "./official.js";

export const create = (features) => official.register(sdk, features);
export const { inProcess } = official;
export const stdio = async (server) =>
  server.connect(new (await import("@modelcontextprotocol/sdk/server/stdio.js")).StdioServerTransport());
export const http = async (server) =>
  official.http(
    server,
    (await import("@modelcontextprotocol/sdk/server/streamableHttp.js")).StreamableHTTPServerTransport,
  );
