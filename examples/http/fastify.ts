import fastify from "fastify";
import { createNodeHandler } from "mcp-serializer/node";
import { serializer } from "../weather/weather.js";
import { announce, host, port } from "./listen.js";

const handle = createNodeHandler(serializer, { sessions: true });
const app = fastify();
app.all("/mcp", (request, reply) => handle(request.raw, reply.hijack().raw, request.body));

await app.listen({ port, host });
announce(app.server.address());
