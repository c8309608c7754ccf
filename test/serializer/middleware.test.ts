import { setTimeout as sleep } from "node:timers/promises";
import { MCPError } from "mcp-serializer";
import { expect, it, vi } from "vitest";
import { z } from "zod";
import { addWaitingTool, call, request, setup, STATELESS, stateless, textOf } from "../support/setup.js";

it("wraps every request in order, and no notification", async () => {
  const { serializer, client } = setup();
  const seen = [];
  for (const name of ["outer", "inner"]) {
    serializer.use(async ({ method }, _ctx, next) => (seen.push(`${name} ${method}`), next()));
  }
  await client.request("ping");
  expect(seen).toEqual(["outer initialize", "inner initialize", "outer ping", "inner ping"]);
});

it("can change the request, the locals and its own copy of the result", async () => {
  const { registry, serializer, client } = setup();
  registry.tool({ name: "new", description: "" }, (_args, ctx) => ctx.locals.user);
  serializer.use(async (given, ctx, next) => {
    ctx.locals.user = "someone";
    const result = await next(
      given.params.name === "old" ? { ...given, params: { name: "new" } } : undefined,
    );
    if (result.tools) result.tools[0].description += "!";
    return result;
  });
  expect(textOf(await client.callTool("old"))).toBe("someone");
  await client.listTools();
  expect((await client.listTools())[0].description).toBe("!");
});

it("gets MCPError from next, and has its own answer fitted to the revision", async () => {
  const { registry, serializer, connect } = setup();
  registry.prompt({ name: "broken" }, () => Promise.reject(new Error("Broke")));
  const codes = [];
  serializer.use((_request, _ctx, next) =>
    next().catch((error) => {
      codes.push(error instanceof MCPError && error.code);
      return { content: [], structuredContent: 5 };
    }),
  );
  expect(await connect().callTool("unknown")).toEqual({ content: [], structuredContent: { result: 5 } });
  expect(await connect({ protocolVersion: STATELESS }).getPrompt("broken")).toMatchObject({
    resultType: "complete",
  });
  expect(codes).toEqual([-32602, -32603]);
});

it("is told when it returns no result", async () => {
  const { serializer, answer } = setup();
  serializer.use(async (_request, _ctx, next) => void (await next()));
  expect((await answer(request("ping"))).error).toEqual({
    code: -32603,
    message: expect.stringContaining("must return a result"),
  });
});

it("serves custom methods, which may not ask", async () => {
  const { registry, connect } = setup();
  registry.method({ name: "my/double", paramsSchema: z.strictObject({ n: z.number() }) }, ({ n }) => ({
    n: n * 2,
  }));
  registry.method({ name: "my/ask" }, (_params, ctx) => ctx.listRoots("roots"));
  const client = connect({ roots: [] });
  expect(await client.request("my/double", { n: 2 })).toEqual({ n: 4 });
  await expect(client.request("my/double", {})).rejects.toMatchObject({ code: -32602 });
  await expect(client.request("my/ask")).rejects.toThrow("Only the handler of a tool");
});

it("does not hide a close or a cancellation from what it holds up", async () => {
  const { registry, serializer } = setup();
  const handler = vi.fn();
  registry.method({ name: "my/method" }, handler);
  serializer.use((_request, _ctx, next) => sleep(5).then(() => next()));
  const controller = new AbortController();
  const cancelled = serializer.processRequest(request("my/method"), { signal: controller.signal });
  const listening = serializer.processRequest(
    stateless(request("subscriptions/listen", { notifications: {} })),
    { send() {} },
  );
  controller.abort();
  serializer.close();
  expect([(await cancelled).responseData, (await listening).responseData.result.resultType]).toEqual([
    null,
    "complete",
  ]);
  expect(handler).not.toHaveBeenCalled();
});

it("can try again after a timeout, with a fresh signal", async () => {
  const { registry, serializer, answer } = setup();
  const calls = addWaitingTool(registry, "wait", { timeoutMs: 5 });
  const seen = [];
  serializer.use(async (_request, _ctx, next) => {
    await next();
    const again = next();
    seen.push(...calls.map(({ ctx }) => ctx.signal.aborted));
    return again;
  });
  await answer(call("wait"));
  expect(seen).toEqual([true, false]);
});
