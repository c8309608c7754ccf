import { serve } from "@hono/node-server";
import { Hono } from "hono";
import { createFetchHandler } from "mcp-serializer/http";
import { serializer } from "../weather/weather.js";
import { announce, host, port } from "./listen.js";

const handle = createFetchHandler(serializer, { sessions: true });
const app = new Hono().all("/mcp", (c) => handle(c.req.raw));

serve({ fetch: app.fetch, port, hostname: host }, announce);
