import { MCPError } from "mcp-serializer";
import { expect, it } from "vitest";
import { z } from "zod";
import { request, setup, STATELESS, textOf } from "../support/setup.js";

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
