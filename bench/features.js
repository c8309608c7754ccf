// What every contender serves.

import { z } from "zod";

export const info = { name: "bench", version: "1.0.0" };
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

export const makeTools = (count) =>
  times(count, (index) => ({
    name: `tool_${index}`,
    description: `Searches collection ${index}`,
    schema: z.object({
      query: z.string().describe("What to look for"),
      limit: z.number().int().min(1).max(100).default(10).describe("How many results"),
      tags: z.array(z.string()).optional().describe("Only these tags"),
    }),
    run: ({ query, limit }) => `${query}:${limit}`,
  }));

export const makeTemplates = (count) =>
  times(count, (index) => ({
    name: `kind_${index}`,
    uri: `data://kind${index}/{id}`,
    run: ({ id }) => `item ${id}`,
  }));

export const toolResult = (text) => ({ content: [{ type: "text", text }] });
export const resourceResult = (uri, text) => ({ contents: [{ uri, mimeType: "text/plain", text }] });
