import { serveStdio } from "mcp-serializer/stdio";
import { serializer } from "./weather.js";

serveStdio(serializer);
