// The least that could answer these requests: no protocol checks and no error handling.

import { z } from "zod";
import { resourceResult, toolResult } from "../features.js";

export function create({ tools, templates }) {
  const byName = new Map(tools.map((tool) => [tool.name, tool]));
  const byPrefix = new Map(templates.map((template) => [template.uri.replace("{id}", ""), template]));
  const describe = ({ name, description, schema }) => ({
    name,
    description,
    inputSchema: z.toJSONSchema(schema, { io: "input" }),
  });
  let list;
  return (text) => {
    const { id, method, params } = JSON.parse(text);
    if (method === "tools/list")
      return `{"jsonrpc":"2.0","id":${id},"result":${(list ??= JSON.stringify({ tools: tools.map(describe) }))}}`;
    let result = {};
    if (method === "tools/call") {
      const { schema, run } = byName.get(params.name);
      result = toolResult(run(schema.parse(params.arguments)));
    } else if (method === "resources/read") {
      const cut = params.uri.lastIndexOf("/") + 1;
      result = resourceResult(
        params.uri,
        byPrefix.get(params.uri.slice(0, cut)).run({ id: params.uri.slice(cut) }),
      );
    }
    return id === undefined ? null : JSON.stringify({ jsonrpc: "2.0", id, result });
  };
}

export const inProcess = (answer) => async (text) => answer(text);

export function stdio(answer) {
  let pending = "";
  process.stdin.setEncoding("utf8").on("data", (chunk) => {
    const lines = (pending + chunk).split("\n");
    pending = lines.pop();
    let replies = "";
    for (const line of lines) {
      const reply = answer(line);
      if (reply) replies += `${reply}\n`;
    }
    process.stdout.write(replies);
  });
}

export const http = (answer) => (req, res) => {
  const chunks = [];
  req.on("data", (chunk) => chunks.push(chunk));
  req.on("end", () => {
    res.setHeader("content-type", "application/json");
    res.end(answer(Buffer.concat(chunks).toString()) ?? "");
  });
};
