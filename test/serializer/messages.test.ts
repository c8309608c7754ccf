import fc from "fast-check";
import { MCPError, ToolError } from "mcp-serializer";
import { describe, expect, it } from "vitest";
import { addWaitingTool, call, notify, request, SEEDED, setup, stateless, textOf } from "../support/setup.js";

const ping = (id = 1) => request("ping", undefined, id);
const pong = (id = 1) => ({ jsonrpc: "2.0", id, result: {} });

it("takes text, bytes and objects, and shows the outcome in four ways", async () => {
  const text = JSON.stringify(ping());
  for (const input of [
    ping(),
    text,
    `\ufeff${text}\r\n`,
    Buffer.from(`\ufeff${text}`),
    new TextEncoder().encode(text).buffer,
  ]) {
    const { responseData, responseText, httpStatus, history } =
      await setup().serializer.processRequest(input);
    expect([responseData, responseText, httpStatus]).toEqual([pong(), JSON.stringify(pong()), 200]);
    expect(history).toEqual([
      { request: ping(), response: pong(), data: pong(), isError: false, isNotification: false },
    ]);
  }
});

it.each([
  ["{", -32700, undefined, 400],
  [Buffer.from([0x22, 0xff, 0x22]), -32700, undefined, 400],
  [[], -32600, undefined, 400],
  [null, -32600, undefined, 400],
  [{ id: 1, method: "ping" }, -32600, 1, 400],
  [ping(null), -32600, undefined, 400],
  ['{"jsonrpc":"2.0","id":9007199254740993,"method":"ping"}', -32600, undefined, 400],
  [request("ping", [1]), -32602, 1, 200],
  [request("toString"), -32601, 1, 200],
  [call("constructor"), -32602, 1, 200],
  [request("prompts/get", { name: "__proto__" }), -32602, 1, 200],
  [request("tools/list", { cursor: "bad" }), -32602, 1, 200],
  [request("resources/read", { uri: "x://a" }), -32002, 1, 200],
])("answers bad input (%#) with its code", async (input, code, id, status) => {
  const { responseData, httpStatus } = await setup().serializer.processRequest(input);
  expect([responseData.error.code, responseData.id, httpStatus]).toEqual([code, id, status]);
});

it("gives an unreadable id as null before 2025-11-25", async () => {
  expect((await setup().answer("{", { protocolVersion: "2025-06-18" })).id).toBeNull();
});

it("takes every way of writing nothing, and the ids 0 and empty", async () => {
  const { registry, answer } = setup();
  registry.tool({ name: "t" }, (args) => JSON.stringify(args));
  const clean = await answer(request("tools/list"));
  for (const params of [null, [], { cursor: null }, { cursor: "" }, { _meta: null, extra: 1 }]) {
    expect(await answer({ ...request("tools/list", params), extra: 1 })).toEqual(clean);
  }
  for (const args of [undefined, null, []]) expect(textOf((await answer(call("t", args))).result)).toBe("{}");
  expect(await answer([ping(0), ping("")])).toEqual([pong(0), pong("")]);
});

it("lets no input reach a prototype", async () => {
  const { registry, answer } = setup();
  registry.tool(
    { name: "t", inputSchema: { type: "object", additionalProperties: { type: "object" } } },
    (args) => `${args.admin} ${{}.admin}`,
  );
  const { result } = await answer(call("t", JSON.parse('{"__proto__": "{\\"admin\\": true}"}')));
  expect(textOf(result)).toBe("undefined undefined");
});

it("runs a batch concurrently and answers in order", async () => {
  const { registry, serializer } = setup();
  const calls = addWaitingTool(registry);
  const pending = serializer.processRequest([call("wait", {}, 1), notify("unknown"), 5, call("wait", {}, 2)]);
  await expect.poll(() => calls.length).toBe(2);
  calls[1].release("second");
  calls[0].release("first");
  const { responseData, history, httpStatus } = await pending;
  expect(responseData.map(({ result, error }) => error?.code ?? textOf(result))).toEqual([
    "first",
    -32600,
    "second",
  ]);
  expect(
    history.map(({ request, isNotification, isError }) => [request?.method, isNotification, isError]),
  ).toEqual([
    ["tools/call", false, false],
    ["unknown", true, false],
    [undefined, false, true],
    ["tools/call", false, false],
  ]);
  expect(httpStatus).toBe(200);
  expect((await serializer.processRequest([ping()])).responseData).toEqual([pong()]);
  expect(await serializer.processRequest([notify("unknown")])).toMatchObject({
    responseData: null,
    responseText: null,
    httpStatus: 202,
  });
});

describe("exceptions", () => {
  async function outcomes(thrown, options = {}) {
    const { registry, serializer, errors } = setup(options);
    const fail = () => Promise.reject(thrown);
    registry.tool({ name: "t" }, fail).prompt({ name: "p" }, fail);
    const { responseData, history } = await serializer.processRequest([
      call("t"),
      request("prompts/get", { name: "p" }),
    ]);
    expect(history.map(({ error }) => error)).toEqual([thrown, thrown]);
    const [tool, prompt] = responseData;
    return [tool.error ?? (tool.result.isError && textOf(tool.result)), prompt.error, errors.length];
  }

  it("sends the message, never a stack", async () => {
    expect(await outcomes(new Error("Broke\n    at run (/srv/app.js:1:2)"))).toEqual([
      "Broke",
      { code: -32603, message: "Broke" },
      2,
    ]);
    expect(await outcomes("text")).toEqual(["text", { code: -32603, message: "text" }, 2]);
  });

  it("masks all but ToolError and MCPError", async () => {
    const masked = { maskErrors: true };
    const error = { code: 42, message: "Mine", data: { a: 1 } };
    expect(await outcomes(new Error("secret"), masked)).toEqual([
      'The tool "t" failed.',
      { code: -32603, message: "Internal error" },
      2,
    ]);
    expect(await outcomes(new ToolError("Shown"), masked)).toEqual([
      "Shown",
      { code: -32603, message: "Shown" },
      0,
    ]);
    expect(await outcomes(new MCPError(42, "Mine", { a: 1 }), masked)).toEqual([error, error, 0]);
  });

  it("survives an onError that throws", async () => {
    const onError = () => JSON.parse("{");
    expect((await outcomes(new Error("Broke"), { onError }))[0]).toBe("Broke");
  });
});

describe("limits", () => {
  const nested = (depth) => JSON.parse("[".repeat(depth) + "]".repeat(depth));
  const limits = { messageBytes: 1000, depth: 8, batchSize: 2, uriLength: 10 };

  it.each([
    ["messageBytes", request("ping", { text: "é".repeat(500) }), 1, 413],
    ["depth", request("ping", { value: nested(7) }), 1, 400],
    ["batchSize", [ping(), ping(), ping()], undefined, 400],
    ["uriLength", request("resources/read", { uri: "x://1234567" }), 1, 200],
  ])("names %s for an object, text and bytes", async (limit, message, id, status) => {
    for (const input of [message, JSON.stringify(message), Buffer.from(JSON.stringify(message))]) {
      const { responseData, httpStatus } = await setup({ limits }).serializer.processRequest(input);
      expect([responseData.error.message, responseData.id, httpStatus]).toEqual([
        expect.stringContaining(`limits.${limit}`),
        id,
        status,
      ]);
    }
  });

  it("serves what is just within them, and brackets in a string", async () => {
    const message = request("ping", { value: nested(6), text: `\\"${"[".repeat(50)}\\` });
    for (const input of [message, JSON.stringify(message)])
      expect(await setup({ limits }).answer(input)).toEqual(pong());
  });

  it("takes a 10 MiB argument, and calls a circular input too deep", async () => {
    const { registry, client, answer } = setup();
    registry.tool({ name: "t" }, ({ text }) => `${text.length}`);
    expect(textOf(await client.callTool("t", { text: "x".repeat(10 * 2 ** 20) }))).toBe("10485760");
    const circular = ping();
    circular.params = { circular };
    expect((await answer(circular)).error.message).toContain("limits.depth");
  });

  it("refuses a bad option when it is given", () => {
    expect(() => setup({ limits: { depth: 0 } })).toThrow("limits.depth");
    expect(() => setup({ stateKey: "short" })).toThrow("32 characters");
  });
});

it("gives any input a valid response or none", async () => {
  const { registry, serializer, errors } = setup();
  registry
    .tool({ name: "a" }, () => "")
    .addTextPrompt({ name: "a", text: "{{a}}" })
    .resource({ uri: "{a}" }, () => "");
  const methods = [
    "initialize",
    "tools/list",
    "tools/call",
    "prompts/get",
    "resources/read",
    "resources/subscribe",
    "completion/complete",
    "logging/setLevel",
    "subscriptions/listen",
  ];
  const keys = [
    "name",
    "uri",
    "arguments",
    "cursor",
    "ref",
    "argument",
    "_meta",
    "level",
    "requestState",
    "inputResponses",
    "notifications",
    "protocolVersion",
  ];
  const params = fc.dictionary(fc.constantFrom(...keys), fc.oneof(fc.constant("a"), fc.jsonValue()));
  const plausible = fc
    .tuple(fc.constantFrom(...methods), params)
    .map(([method, given]) => request(method, given));
  await fc.assert(
    fc.asyncProperty(
      fc.oneof(
        fc.jsonValue(),
        fc.uint8Array(),
        fc.string(),
        plausible,
        plausible.map((each) => stateless(each)),
      ),
      async (input) => {
        const { responseData, responseText } = await serializer.processRequest(input);
        expect(JSON.parse(responseText)).toEqual(responseData);
        for (const { jsonrpc, result, error } of [responseData ?? []].flat()) {
          expect([
            jsonrpc,
            result ? error === undefined : Number.isInteger(error.code) && typeof error.message === "string",
          ]).toEqual(["2.0", true]);
        }
      },
    ),
    { ...SEEDED, numRuns: 3000 },
  );
  expect(errors).toEqual([]);
});
