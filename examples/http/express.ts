import express from "express";
import { createNodeHandler } from "mcp-serializer/node";
import { serializer } from "../weather/weather.js";
import { announce, host, port } from "./listen.js";

const app = express();
app.use(express.json());
app.all("/mcp", createNodeHandler(serializer, { sessions: true }));

const server = app.listen(port, host, () => announce(server.address()));
