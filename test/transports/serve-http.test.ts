import { once } from "node:events";
import { get } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, it } from "vitest";
import { events, post, serve, startSession } from "../support/http.js";
import { addWaitingTool, call, request, setup, stateless, textOf } from "../support/setup.js";

const probe = async (url, path) => {
  const response = await fetch(new URL(path, url));
  return [response.status, await response.json()];
};
const statusWithHost = async (url, host) =>
  (await once(get(url, { headers: { host } }), "response"))[0].resume().statusCode;

it("routes, and sets security headers", async () => {
  const { url, sseUrl, port } = await serve(setup().serializer, {
    routes: { prefix: "/api/", mcp: "rpc" },
    legacySse: true,
  });
  expect([url, sseUrl]).toEqual([`http://127.0.0.1:${port}/api/rpc`, `http://127.0.0.1:${port}/api/sse`]);
  const { status, headers } = await post(`${url}/?a=1`, request("ping"));
  expect([status, headers.get("x-content-type-options"), headers.get("content-security-policy")]).toEqual([
    200,
    "nosniff",
    expect.stringContaining("default-src 'none'"),
  ]);
  expect((await post(new URL("/mcp", url), request("ping"))).status).toBe(404);
  for (const path of ["/health", "/api/health/ready"]) expect((await probe(url, path))[0]).toBe(200);
});

it("refuses a foreign Host on loopback, but not to a probe", async () => {
  const { url } = await serve(setup().serializer);
  expect([
    await statusWithHost(url, "evil.example.com"),
    await statusWithHost(new URL("/health", url), "10.0.0.7:3000"),
  ]).toEqual([403, 200]);
});

it("reports health, with a time limit on each check", async () => {
  const { serializer, errors } = setup();
  let database = () => true;
  const { url } = await serve(serializer, {
    sessions: true,
    health: { checks: { database: () => database() }, timeoutMs: 50 },
  });
  await startSession(url);
  expect(await probe(url, "/health")).toEqual([200, { status: "ok", version: "1.2.3" }]);
  expect(await probe(url, "/health/ready")).toEqual([
    200,
    {
      status: "ready",
      version: "1.2.3",
      checks: { sessions: { status: "ok", count: 1 }, database: { status: "ok" } },
    },
  ]);
  for (database of [() => false, () => new Promise(() => {}), () => JSON.parse("secret")]) {
    expect(await probe(url, "/health/ready")).toEqual([
      503,
      expect.objectContaining({
        status: "degraded",
        checks: expect.objectContaining({ database: { status: "failed" } }),
      }),
    ]);
  }
  expect(errors).toHaveLength(3);
  expect((await probe((await serve(serializer, { health: false })).url, "/health"))[0]).toBe(404);
});

it("on close takes no new work, finishes what it has, and ends streams cleanly", async () => {
  const { registry, serializer } = setup();
  const calls = addWaitingTool(registry);
  const { url, close } = await serve(serializer, { sessions: true });
  const stream = events(await fetch(url, { headers: await startSession(url) }));
  const listening = events(
    await post(url, stateless(request("subscriptions/listen", { notifications: {} }))),
  );
  const pending = post(url, call("wait"));
  await expect.poll(() => calls.length).toBe(1);

  const closed = close();
  for (const path of ["/health", "/health/ready"])
    expect(await probe(url, path)).toEqual([503, { status: "shutting_down", version: "1.2.3" }]);
  expect((await post(url, request("ping"))).status).toBe(503);
  calls[0].release("x".repeat(8 * 2 ** 20));
  expect(textOf((await (await pending).json()).result)).toHaveLength(8 * 2 ** 20);
  expect([await stream.ended, (await listening.ended).at(-1).result.resultType]).toEqual([[], "complete"]);
  await closed;
  await expect(fetch(url)).rejects.toThrow();
});

it.each([call("wait"), stateless(call("wait"))])(
  "cancels what is still running at the deadline (%#)",
  async (message) => {
    const { registry, serializer } = setup();
    const calls = addWaitingTool(registry);
    const { url, close } = await serve(serializer);
    const pending = post(url, message);
    await expect.poll(() => calls.length).toBe(1);
    await close({ timeoutMs: 10 });
    expect([calls[0].ctx.signal.aborted, (await pending).status]).toEqual([true, 503]);
  },
);

it("drops no accepted request in a shutdown under load", async () => {
  const { registry, serializer } = setup();
  let [started, answered] = [0, 0];
  registry.tool({ name: "t" }, () => sleep(started++ % 20, "done"));
  const { url, close } = await serve(serializer);
  const worker = async () => {
    while (
      await post(url, call("t")).then(
        async (response) => (await response.json()).result,
        () => false,
      )
    )
      answered++;
  };
  const workers = Array.from({ length: 20 }, worker);
  await expect.poll(() => started).toBeGreaterThan(200);
  await Promise.all([close(), ...workers]);
  expect(answered).toBe(started);
});

it("takes a burst of large results on the legacy stream for what it is", async () => {
  const { registry, serializer } = setup();
  const calls = addWaitingTool(registry);
  const { sseUrl } = await serve(serializer, { legacySse: true });
  const { messages } = events(await fetch(sseUrl));
  await expect.poll(() => messages.length).toBe(1);
  await Promise.all([1, 2, 3].map((id) => post(new URL(messages[0], sseUrl), call("wait", {}, id))));
  for (const { release } of calls) release("x".repeat(5 * 2 ** 20));
  await expect.poll(() => messages.length).toBe(4);
});
