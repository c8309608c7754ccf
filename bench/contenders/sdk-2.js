import * as sdk from "@modelcontextprotocol/server";
import * as official from "./official.js";

export const create = (features) => official.register(sdk, features);
export const { inProcess } = official;
export const stdio = async (server) =>
  server.connect(new (await import("@modelcontextprotocol/server/stdio")).StdioServerTransport());
export const http = async (server) =>
  official.http(server, (await import("@modelcontextprotocol/node")).NodeStreamableHTTPServerTransport);
