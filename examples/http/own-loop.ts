// An HTTP loop of your own, on `processRequest` alone. Unlike the ready-made handlers, it does not
// stream, and it reads a body of any size.

import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { serializer } from "../weather/weather.js";
import { announce, host, port } from "./listen.js";

const server = createServer(async (req, res) => {
  // Only browsers send an Origin, and no web page should reach this server.
  if (req.headers.origin) return res.writeHead(403).end();
  if (req.method !== "POST") return res.writeHead(405, { allow: "POST" }).end();
  const body = await buffer(req).catch(() => "");
  const { httpStatus, responseText } = await serializer.processRequest(body, { headers: req.headers });
  res.writeHead(httpStatus, { "content-type": "application/json" }).end(responseText ?? undefined);
});

server.listen(port, host, () => announce(server.address()));
