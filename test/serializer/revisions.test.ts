import { MCPInitializer } from "mcp-serializer";
import { describe, expect, it, vi } from "vitest";
import { z } from "zod";
import {
  call,
  HANDSHAKE_VERSIONS,
  initialize,
  notify,
  openSession,
  request,
  setup,
  STATELESS,
  stateless,
  textOf,
} from "../support/setup.js";

const VERSION_KEY = "io.modelcontextprotocol/protocolVersion";
const withVersionTool = (options) => {
  const server = setup(options);
  server.registry.tool({ name: "version" }, (_args, ctx) => `${ctx.protocolVersion} ${ctx.clientInfo?.name}`);
  return server;
};

describe("the handshake", () => {
  it.each([
    ...HANDSHAKE_VERSIONS.map((each) => [each, each]),
    [STATELESS, "2025-11-25"],
    ["1999-01-01", "2025-11-25"],
  ])("answers %s with %s", async (asked, agreed) => {
    expect((await setup().answer(initialize(asked))).result.protocolVersion).toBe(agreed);
  });

  it("advertises what was added and what the registry holds", async () => {
    const initializer = new MCPInitializer({ instructions: "Hi" })
      .addServerInfo("s", "1", "S", { websiteUrl: "https://example.com" })
      .addExtension("com.example/x", { a: 1 });
    const { registry, answer } = setup({ initializer });
    registry.addTextPrompt({ name: "p", text: "" });
    const capabilities = { prompts: { listChanged: false }, extensions: { "com.example/x": { a: 1 } } };
    const serverInfo = { name: "s", version: "1", title: "S", websiteUrl: "https://example.com" };
    expect((await answer(initialize("2024-11-05"))).result).toEqual({
      protocolVersion: "2024-11-05",
      capabilities,
      serverInfo,
      instructions: "Hi",
    });
    expect((await answer(stateless(request("server/discover")))).result).toEqual({
      resultType: "complete",
      supportedVersions: [STATELESS, ...HANDSHAKE_VERSIONS.toReversed()],
      capabilities: { ...capabilities, completions: {} },
      instructions: "Hi",
      ttlMs: 0,
      cacheScope: "private",
      _meta: { "io.modelcontextprotocol/serverInfo": serverInfo },
    });
    expect((await answer(request("tools/list"))).result).toEqual({ tools: [] });
    expect((await answer(stateless(request("tools/list")))).error.code).toBe(-32601);
  });

  it("follows a probe, waits for an async buildResult, and calls onInitialized once", async () => {
    class Greeter extends MCPInitializer {
      async buildResult(params) {
        return { ...(await super.buildResult(params)), instructions: `Hello, ${params.clientInfo.name}` };
      }
    }
    const onInitialized = vi.fn();
    const session = withVersionTool({ initializer: new Greeter(), onInitialized }).serializer.createSession();
    const initialized = notify("notifications/initialized");
    const messages = [
      stateless(request("server/discover")),
      initialize("2025-03-26"),
      initialized,
      initialized,
      call("version"),
    ];
    const replies = await Promise.all(messages.map((message) => session.processRequest(message)));
    expect(replies[1].responseData.result.instructions).toBe("Hello, test");
    expect(textOf(replies[4].responseData.result)).toBe("2025-03-26 test");
    expect(onInitialized.mock.calls).toEqual([[session]]);
  });

  it("serves only the protocolVersions given", async () => {
    const older = setup({ initializer: new MCPInitializer({ protocolVersions: ["2025-06-18"] }) });
    expect((await older.answer(initialize())).result.protocolVersion).toBe("2025-06-18");
    expect((await older.answer(stateless(request("server/discover")))).error.data.supported).toEqual([
      "2025-06-18",
    ]);
    const newer = setup({ initializer: new MCPInitializer({ protocolVersions: [STATELESS] }) });
    expect((await newer.answer(initialize())).error).toMatchObject({
      code: -32022,
      data: { supported: [STATELESS] },
    });
  });
});

it("picks the revision from the request, the session, the header, the option and the default", async () => {
  const { serializer } = withVersionTool();
  const { session } = await openSession(serializer, {}, "2024-11-05");
  const restored = serializer.createSession({ state: JSON.parse(JSON.stringify(session)) });
  const seen = async (target, options, message = call("version")) =>
    textOf((await target.processRequest(message, options)).responseData.result);
  expect(await seen(session, {}, stateless(call("version")))).toBe("2026-07-28 undefined");
  expect(await seen(restored, { protocolVersion: "2025-06-18" })).toBe("2024-11-05 test");
  expect(await seen(serializer, { headers: { "MCP-Protocol-Version": "2025-06-18" } })).toBe(
    "2025-06-18 undefined",
  );
  expect(await seen(serializer, { protocolVersion: "2024-11-05" })).toBe("2024-11-05 undefined");
  expect(await seen(serializer, { headers: new Headers() })).toBe("2025-03-26 undefined");
  expect(await seen(serializer)).toBe("2025-11-25 undefined");
});

it.each([
  [request("server/discover"), -32602, 400],
  [request("tools/list", { _meta: { [VERSION_KEY]: STATELESS } }), -32602, 400],
  [stateless(request("tools/list"), {}, { [VERSION_KEY]: "2030-01-01" }), -32022, 400],
  [stateless(request("tools/list"), {}, { "io.modelcontextprotocol/logLevel": "loud" }), -32602, 400],
  [stateless(request("ping")), -32601, 404],
  [stateless(request("resources/read", { uri: "x://a" })), -32602, 200],
])("has 2026-07-28's own errors (%#)", async (message, code, status) => {
  const { responseData, httpStatus } = await setup().serializer.processRequest(message);
  expect([responseData.error.code, httpStatus]).toEqual([code, status]);
});

describe("the 2026-07-28 headers", () => {
  const right = {
    "mcp-protocol-version": STATELESS,
    "mcp-method": "tools/call",
    "mcp-name": "=?base64?dMOp?=",
    "mcp-param-n": "7",
  };

  it.each([
    [{}, { n: 7 }, 200],
    [{ "mcp-param-n": "7.0" }, { n: 7 }, 200],
    [{ "mcp-param-n": undefined }, { n: null }, 200],
    [{ "mcp-param-n": undefined }, { n: 7 }, 400],
    [{}, { n: "07" }, 400],
    [{}, {}, 400],
    [{ "mcp-param-n": undefined }, '{"n":7}', 400],
    [{ "mcp-name": "té" }, { n: 7 }, 400],
    [{ "mcp-name": "=?base64?dMOp=?=" }, { n: 7 }, 400],
    [{ "mcp-method": "tools/list" }, { n: 7 }, 400],
    [{ "mcp-protocol-version": undefined }, { n: 7 }, 400],
  ])("%j with %j gives %d", async (changed, args, status) => {
    const { registry, serializer } = setup();
    registry.tool(
      { name: "té", inputSchema: { n: z.int().meta({ "x-mcp-header": "N" }).optional() } },
      () => "",
    );
    const { httpStatus, responseData } = await serializer.processRequest(stateless(call("té", args)), {
      headers: { ...right, ...changed },
    });
    expect([httpStatus, responseData.error?.code]).toEqual([status, status === 400 ? -32020 : undefined]);
  });

  it("cannot describe a batch", async () => {
    const batch = [stateless(request("tools/list"))];
    expect((await setup().answer(batch, { headers: right })).error.code).toBe(-32600);
    expect(await setup().answer(batch)).toHaveLength(1);
  });
});

it("marks as public only what does not depend on the caller", async () => {
  const { registry, connect } = setup({ cache: { ttlMs: 5, scope: "public" } });
  registry.tool({ name: "t" }, () => "").prompt({ name: "p", visible: () => true }, () => "");
  registry
    .resource({ uri: "x://own", cache: { ttlMs: 9 } }, () => "")
    .resource({ uri: "x://me" }, (_params, ctx) => ctx.auth.subject);
  registry.resource({ uri: "x://scoped", scopes: [] }, () => "");
  const client = connect({ protocolVersion: STATELESS, auth: { subject: "a", scopes: [] } });
  const results = [
    client.request("tools/list"),
    client.request("prompts/list"),
    ...["own", "me", "scoped"].map((name) => client.readResource(`x://${name}`)),
  ];
  expect((await Promise.all(results)).map(({ ttlMs, cacheScope }) => `${ttlMs} ${cacheScope}`)).toEqual([
    "5 public",
    "5 private",
    "9 public",
    "5 private",
    "5 private",
  ]);
});
