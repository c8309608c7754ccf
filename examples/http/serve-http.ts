// `serveHttp`, with a tool that asks for confirmation and reports its progress.

import { setTimeout as sleep } from "node:timers/promises";
import { serveHttp } from "mcp-serializer/node";
import { z } from "zod";
import { registry, serializer } from "../weather/weather.js";
import { port } from "./listen.js";

registry.tool(
  {
    name: "recalibrate",
    description: "Recalibrates stations.",
    inputSchema: { stations: z.array(z.string()) },
  },
  async ({ stations }, ctx) => {
    const answer = await ctx.elicit("confirm", {
      message: `Take ${stations.length} stations offline?`,
      schema: z.object({ ok: z.boolean() }),
    });
    if (answer.action !== "accept" || !answer.content.ok) return "Nothing was changed.";

    for (const [index, station] of stations.entries()) {
      ctx.progress(index + 1, stations.length, station);
      await sleep(50, undefined, { signal: ctx.signal });
    }
    return `Recalibrated ${stations.length} stations.`;
  },
);

// Clients before 2026-07-28 can be asked a question only within a session.
const { url } = await serveHttp(serializer, { port, sessions: true });
console.log(url);
