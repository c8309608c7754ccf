import { once } from "node:events";
import { request as nodeRequest } from "node:http";
import { setImmediate as nextTurn } from "node:timers/promises";
import { getRequestListener } from "@hono/node-server";
import { createFetchHandler, MemorySessionStore } from "mcp-serializer/http";
import { createNodeHandler } from "mcp-serializer/node";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { MemoryEventBus } from "../../src/serializer/event-bus.js";
import { backendContract } from "../support/backend-contract.js";
import { events, JSON_HEADERS, listen, post, startSession } from "../support/http.js";
import {
  addWaitingTool,
  call,
  initialize,
  notify,
  request,
  setup,
  stateless,
  textOf,
} from "../support/setup.js";

const ping = request("ping");
const BINDINGS = {
  createNodeHandler,
  createFetchHandler(serializer, options) {
    const handle = createFetchHandler(serializer, options);
    return getRequestListener((given) => handle(given), { overrideGlobalObjects: false });
  },
};

describe.each(Object.entries(BINDINGS))("%s", (_name, bind) => {
  async function start(options = {}, serverOptions = {}) {
    const server = setup(serverOptions);
    return { ...server, url: `${await listen(bind(server.serializer, options))}/any/path` };
  }

  it.each([
    [ping, {}, 200],
    [ping, { accept: "*/*", "content-type": "Application/JSON; charset=utf-8" }, 200],
    [ping, { accept: "application/json" }, 200],
    [ping, { accept: "text/event-stream" }, 200],
    [ping, { accept: "text/html" }, 406],
    [ping, { "content-type": "text/plain" }, 415],
    [ping, { "mcp-protocol-version": "1999-01-01" }, 400],
    [ping, { origin: "http://localhost:5173" }, 200],
    [ping, { origin: "http://localhost.example.com" }, 403],
    [ping, { origin: "null" }, 403],
    [notify("notifications/initialized"), {}, 202],
    ["{", {}, 400],
    [request("unknown"), {}, 200],
    [stateless(request("unknown")), {}, 404],
  ])("answers %j with %j by %d", async (body, headers, status) => {
    expect((await post((await start()).url, body, headers)).status).toBe(status);
  });

  it("is stateless by default, with only POST", async () => {
    const { url } = await start();
    expect((await post(url, initialize())).headers.has("mcp-session-id")).toBe(false);
    const response = await fetch(url);
    expect([response.status, response.headers.get("allow")]).toEqual([405, "POST"]);
  });

  it("sends plain JSON unless the handler sends something first", async () => {
    const { registry, url } = await start({ locals: async (given) => ({ method: given.method }) });
    registry.tool(
      { name: "t" },
      ({ log }, ctx) => (log && ctx.log("info", log), `${ctx.locals.method} ${ctx.headers["x-a"]}`),
    );
    expect(textOf((await (await post(url, call("t"), { "X-A": "1" })).json()).result)).toBe("POST 1");
    const streamed = await post(url, call("t", { log: "a\n\ndata: forged" }));
    expect(streamed.headers.get("content-type")).toBe("text/event-stream");
    expect(await events(streamed).ended).toMatchObject([
      { params: { data: "a\n\ndata: forged" } },
      { id: 1 },
    ]);
  });

  it("takes a disconnect for a cancellation under 2026-07-28 alone", async () => {
    const { registry, url } = await start();
    const calls = addWaitingTool(registry);
    for (const [index, message] of [call("wait"), stateless(call("wait"))].entries()) {
      const controller = new AbortController();
      post(url, message, {}, { signal: controller.signal }).catch(() => {});
      await expect.poll(() => calls.length).toBe(index + 1);
      controller.abort();
    }
    await expect.poll(() => calls.map(({ ctx }) => ctx.signal.aborted)).toEqual([false, true]);
  });

  it("keeps apart two sessions that use the same request id", async () => {
    const { registry, url } = await start({ sessions: true });
    const calls = addWaitingTool(registry);
    const [sessions, pending] = [[await startSession(url), await startSession(url)], []];
    for (const session of sessions) {
      pending.push(post(url, call("wait"), session));
      await expect.poll(() => calls.length).toBe(pending.length);
    }
    await post(url, notify("notifications/cancelled", { requestId: 1 }), sessions[0]);
    expect(calls.map(({ ctx }) => ctx.signal.aborted)).toEqual([true, false]);
    calls[1].release("second");
    expect(await events(await pending[0]).ended).toEqual([]);
    expect(textOf((await (await pending[1]).json()).result)).toBe("second");
  });

  it("sends changes on a session's newest stream, until DELETE", async () => {
    const { registry, serializer, url } = await start({ sessions: true });
    registry.resource({ uri: "x://a" }, () => "");
    const headers = await startSession(url);
    const [older, newer] = [events(await fetch(url, { headers })), events(await fetch(url, { headers }))];
    await post(url, request("resources/subscribe", { uri: "x://a" }), headers);
    await serializer.notifyResourceUpdated("x://a");
    registry.tool({ name: "new" }, () => "");
    expect((await fetch(url, { method: "DELETE", headers })).status).toBe(200);
    expect(await older.ended).toEqual([]);
    expect((await newer.ended).map(({ method }) => method)).toEqual([
      "notifications/resources/updated",
      "notifications/tools/list_changed",
    ]);
    expect((await post(url, ping, headers)).status).toBe(404);
    expect((await post(url, stateless(request("tools/list")), headers)).status).toBe(200);
  });

  it("caps sessions, and expires the idle one but not one with an open stream", async () => {
    const store = new MemorySessionStore({ idleMs: 1000, max: 2 });
    const { url } = await start({ sessions: store });
    const [streaming, idle] = [await startSession(url), await startSession(url)];
    events(await fetch(url, { headers: streaming }));
    await post(url, ping, idle);
    const refused = await post(url, initialize());
    expect([refused.status, refused.headers.has("retry-after")]).toEqual([503, true]);
    await expect.poll(() => store.count()).toBe(1);
    expect([(await post(url, ping, streaming)).status, (await post(url, ping, idle)).status]).toEqual([
      200, 404,
    ]);
  });

  it("answers CORS for allowedOrigins, and names the option to any other", async () => {
    const origin = "https://app.example.com";
    const { url } = await start({ allowedOrigins: [`${origin}/`] });
    const preflight = await fetch(url, {
      method: "OPTIONS",
      headers: { origin, "access-control-request-headers": "mcp-param-x" },
    });
    expect([preflight.status, preflight.headers.get("access-control-allow-headers")]).toEqual([
      204,
      "mcp-param-x",
    ]);
    const { headers } = await post(url, ping, { origin });
    expect([
      headers.get("access-control-allow-origin"),
      headers.get("access-control-expose-headers"),
    ]).toEqual([origin, expect.stringContaining("Mcp-Session-Id")]);
    expect(await (await post(url, ping, { origin: "https://other.example.com" })).text()).toContain(
      "allowedOrigins",
    );
  });

  it.each([[{}], [{ "content-length": "1000000" }]])(
    "gives 413 before the body has ended (%j)",
    async (headers) => {
      const { url } = await start({}, { limits: { messageBytes: 100 } });
      const upload = nodeRequest(url, { method: "POST", headers: { ...JSON_HEADERS, ...headers } }).on(
        "error",
        () => {},
      );
      upload.write("x".repeat(200));
      expect((await once(upload, "response"))[0].statusCode).toBe(413);
      upload.destroy();
    },
  );

  it("limits the rate by key, and counts each member of a batch", async () => {
    const key = (given) => given.headers.get?.("x-user") ?? given.headers["x-user"];
    const { url } = await start({ rateLimit: { requests: 3, windowMs: 60_000, key } });
    const send = (body, user) => post(url, body, { "x-user": user });
    const responses = [
      await send([ping, ping], "a"),
      await send([ping, ping], "a"),
      await send(ping, "a"),
      await send(ping, "a"),
      await send(ping, "b"),
    ];
    expect(responses.map(({ status }) => status)).toEqual([200, 429, 200, 429, 200]);
    expect((await send({ jsonrpc: "2.0", id: "q", result: {} }, "a")).status).toBe(202);
    expect(Number(responses[1].headers.get("retry-after"))).toBeGreaterThan(0);
  });

  it("drops logs for a reader that has stalled, and still sends the result", async () => {
    const { registry, url } = await start();
    let isDone = false;
    registry.tool({ name: "flood" }, async (_args, ctx) => {
      for (let count = 0; count < 1000; count++) await nextTurn(ctx.log("info", "x".repeat(64 * 1024)));
      isDone = true;
    });
    const response = await post(url, call("flood"));
    await expect.poll(() => isDone).toBe(true);
    const messages = await events(response).ended;
    expect(messages.length).toBeLessThan(500);
    expect(messages.at(-1).result).toEqual({ content: [] });
  });
});

describe("a web Request made by hand", () => {
  const toRequest = (body, url = "http://localhost/") =>
    new Request(url, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(body),
    });

  it("needs no Accept, may have been parsed, and has its host checked", async () => {
    const handle = createFetchHandler(setup().serializer, { allowedHosts: ["mcp.example.com"] });
    const parsed = toRequest(ping, "https://mcp.example.com:8443/");
    expect((await handle(parsed, { parsedBody: await parsed.json() })).status).toBe(200);
    expect(await (await handle(toRequest(ping, "https://other.example.com/"))).text()).toContain(
      "allowedHosts",
    );
  });

  it("gets keep-alives on a quiet stream", async () => {
    vi.useFakeTimers({ toFake: ["setInterval"] });
    onTestFinished(() => vi.useRealTimers());
    const { registry, serializer } = setup();
    registry.tool({ name: "t" }, (_args, ctx) => new Promise(() => ctx.log("info", "started")));
    const reader = (await createFetchHandler(serializer)(toRequest(call("t")))).body.getReader();
    await reader.read();
    vi.advanceTimersByTime(15_000);
    expect(Buffer.from((await reader.read()).value).toString()).toBe(": keep-alive\n\n");
  });
});

describe("in memory", () => {
  backendContract(
    (options) => new MemorySessionStore(options),
    () => new MemoryEventBus(),
  );
});
