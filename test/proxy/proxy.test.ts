import { MCPError } from "mcp-serializer";
import { proxyTo } from "mcp-serializer/proxy";
import { describe, expect, it, vi } from "vitest";
import { z } from "zod";
import { connected, officialClients } from "../support/clients.js";
import { serve } from "../support/http.js";
import { addWaitingTool, call, setup, STATELESS, stateless, textOf } from "../support/setup.js";

const EVERYTHING = ["node_modules/@modelcontextprotocol/server-everything/dist/index.js", "stdio"];
const names = (items) => items.map(({ name }) => name);

describe.each(officialClients)("through $name", (official) => {
  it.each(["2024-11-05", STATELESS])(
    "serves server-everything beside local features at %s",
    async (protocolVersion) => {
      const upstream = await connected(official.create(undefined, "auto"), official.stdio(EVERYTHING));
      const { registry, serializer, connect, errors } = setup({ pageSize: 3 });
      const seen = [];
      registry.tool({ name: "up_get-sum" }, () => "local");
      serializer
        .use((request, _ctx, next) => (seen.push(request.params.name), next()))
        .use(proxyTo(upstream, { prefix: "up" }));
      const client = connect({ protocolVersion });
      const prefixed = (items) =>
        names(items)
          .map((name) => `up_${name}`)
          .sort();

      expect(names(await client.listTools())).toEqual(
        prefixed(
          (await upstream.listTools()).tools.filter(({ execution }) => execution?.taskSupport !== "required"),
        ),
      );
      expect(names(await client.listPrompts())).toEqual(prefixed((await upstream.listPrompts()).prompts));
      expect([
        textOf(await client.callTool("up_echo", { message: "hi" })),
        textOf(await client.callTool("up_get-sum")),
      ]).toEqual(["Echo: hi", "local"]);
      expect(seen).toContain("up_echo");
      expect((await client.getPrompt("up_simple-prompt")).messages).toHaveLength(1);
      const [{ uri }] = await client.listResources();
      expect((await client.readResource(uri)).contents[0].uri).toBe(uri);
      const completed = await client.complete(
        { type: "ref/prompt", name: "up_completable-prompt" },
        { name: "department", value: "E" },
      );
      expect(completed.completion.values).toEqual(["Engineering"]);
      const { content } = await client.callTool("up_get-resource-links", { count: 1 });
      expect(content.at(-1).type).toBe(protocolVersion === STATELESS ? "resource_link" : "text");
      await client.callTool("up_trigger-long-running-operation", { duration: 0.3, steps: 3 });
      expect(client.notifications[0].params).toMatchObject({ progress: 1, total: 3 });
      await expect(client.callTool("up_unknown")).rejects.toMatchObject({ code: -32602 });
      expect(errors).toEqual([]);
    },
  );

  async function proxied(options = undefined) {
    const upstream = setup({ pageSize: 1 });
    upstream.registry
      .tool({ name: "list", outputSchema: z.array(z.number()) }, () => [1])
      .resource({ uri: "up://a" }, () => "a");
    const server = await serve(upstream.serializer, { sessions: true });
    const local = setup();
    local.registry.tool({ name: "local" }, () => "local");
    local.serializer.use(proxyTo(await connected(official.create(), official.http(server.url)), options));
    return { ...local, upstream, server };
  }

  it("passes on every page, error codes and cancellation, and nothing of the caller", async () => {
    const { upstream, client, connect, serializer } = await proxied();
    const calls = addWaitingTool(upstream.registry);
    upstream.registry.tool({ name: "fail" }, () => Promise.reject(new MCPError(42, "Mine", { a: 1 })));
    expect(names(await client.listTools())).toEqual(["fail", "list", "local", "wait"]);
    expect(await client.callTool("list")).toEqual({
      content: [{ type: "text", text: "[1]" }],
      structuredContent: { result: [1] },
    });
    await expect(client.callTool("fail")).rejects.toMatchObject({
      code: 42,
      message: "Mine",
      data: { a: 1 },
    });
    await expect(client.readResource("up://b")).rejects.toMatchObject({ code: -32002 });
    await expect(connect({ protocolVersion: STATELESS }).readResource("up://b")).rejects.toMatchObject({
      code: -32602,
    });

    const controller = new AbortController();
    const message = { ...call("wait"), params: { name: "wait", _meta: { token: "s3cret" } } };
    serializer.processRequest(message, {
      signal: controller.signal,
      headers: { authorization: "Bearer s3cret" },
    });
    await expect.poll(() => calls.length).toBe(1);
    expect(JSON.stringify([calls[0].ctx.headers, calls[0].ctx.meta])).not.toContain("s3cret");
    controller.abort();
    await expect.poll(() => calls[0].ctx.signal.aborted).toBe(true);
  });

  it("checks and writes the headers that a tool's arguments are mirrored in", async () => {
    const { upstream, client, answer } = await proxied();
    upstream.registry.tool(
      { name: "t", inputSchema: { city: z.string().meta({ "x-mcp-header": "City" }) } },
      ({ city }) => city,
    );
    expect(textOf(await client.callTool("t", { city: "Malmö" }))).toBe("Malmö");
    const headers = {
      "mcp-protocol-version": STATELESS,
      "mcp-method": "tools/call",
      "mcp-name": "t",
      "mcp-param-city": "Oslo",
    };
    expect((await answer(stateless(call("t", { city: "Rome" })), { headers })).error.code).toBe(-32020);
  });

  it("is not held up by another proxy whose upstream hangs", async () => {
    const { serializer, client } = await proxied();
    await client.listResources();
    const request = vi.fn(() => new Promise(() => {}));
    serializer.use(proxyTo({ request, getServerCapabilities: () => ({ resources: {} }) }));
    expect((await client.readResource("up://a")).contents[0].text).toBe("a");
    expect(request).not.toHaveBeenCalled();
  });

  it("fails only the upstream's features when it is slow or down", async () => {
    const { upstream, server, client, errors } = await proxied({ listTimeoutMs: 1000 });
    await client.listTools();
    upstream.serializer.use(() => new Promise(() => {}));
    expect([names(await client.listTools()), errors.length]).toEqual([["local"], 1]);
    await server.close({ timeoutMs: 1 });
    expect([names(await client.listTools()), textOf(await client.callTool("local"))]).toEqual([
      ["local"],
      "local",
    ]);
    await expect(client.callTool("list")).rejects.toMatchObject({
      code: -32603,
      message: "The upstream server is unavailable.",
    });
  });
});
