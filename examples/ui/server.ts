// A tool whose result an MCP Apps host shows in a view. Other clients get the text alone.

import { MCPInitializer, MCPRegistry, MCPSerializer } from "mcp-serializer";
import { serveStdio } from "mcp-serializer/stdio";
import { z } from "zod";

const registry = new MCPRegistry()
  .addFileResource({ uri: "ui://notes/view", file: new URL("view.html", import.meta.url) })
  .tool(
    {
      name: "show_note",
      description: "Shows a note.",
      inputSchema: { text: z.string() },
      ui: "ui://notes/view",
    },
    ({ text }) => text,
  );

serveStdio(
  new MCPSerializer({ registry, initializer: new MCPInitializer().addServerInfo("notes", "1.0.0") }),
);
