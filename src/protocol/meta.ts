/** The `_meta` keys that 2026-07-28 uses in place of a handshake. */
export const META = {
  protocolVersion: "io.modelcontextprotocol/protocolVersion",
  clientCapabilities: "io.modelcontextprotocol/clientCapabilities",
  clientInfo: "io.modelcontextprotocol/clientInfo",
  logLevel: "io.modelcontextprotocol/logLevel",
  serverInfo: "io.modelcontextprotocol/serverInfo",
  subscriptionId: "io.modelcontextprotocol/subscriptionId",
} as const;

/** The MCP Apps extension. */
export const UI = {
  extension: "io.modelcontextprotocol/ui",
  scheme: "ui://",
  mimeType: "text/html;profile=mcp-app",
} as const;
