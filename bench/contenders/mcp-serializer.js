import { MCPInitializer, MCPRegistry, MCPSerializer } from "mcp-serializer";
import { info } from "../features.js";

export function create({ tools, templates, middleware = 0 }) {
  const registry = new MCPRegistry();
  for (const { name, description, schema, run } of tools)
    registry.tool({ name, description, inputSchema: schema }, run);
  for (const { name, uri, run } of templates) registry.resource({ name, uri }, run);
  const serializer = new MCPSerializer({
    registry,
    initializer: new MCPInitializer().addServerInfo(info.name, info.version),
  });
  for (let count = 0; count < middleware; count++)
    serializer.use(async (_request, _ctx, next) => await next());
  return serializer;
}

export const inProcess = (serializer) => async (text) => (await serializer.processRequest(text)).responseText;
export const stdio = async (serializer) => (await import("mcp-serializer/stdio")).serveStdio(serializer);
export const http = async (serializer) => (await import("mcp-serializer/node")).createNodeHandler(serializer);
