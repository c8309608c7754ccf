import { setTimeout as sleep } from "node:timers/promises";
import { afterEach, describe, expect, it, vi } from "vitest";
import { z } from "zod";
import { call, notify, openSession, request, setup, STATELESS, stateless, textOf } from "../support/setup.js";

const question = { message: "Name?", schema: z.object({ name: z.string() }) };
const accept = (name = "Ada") => ({ action: "accept", content: { name } });
const sampleParams = { messages: [], maxTokens: 5 };
const sampled = { role: "assistant", model: "m", content: { type: "text", text: "said" } };
const CAN_ELICIT = { elicitation: {} };

afterEach(() => vi.useRealTimers());

describe.each(["2025-11-25", STATELESS])("at %s", (protocolVersion) => {
  function asking(handler, clientOptions = {}, toolOptions = {}) {
    const { registry, connect, errors } = setup();
    const onElicit = vi.fn(() => accept());
    registry.tool({ name: "t", ...toolOptions }, handler);
    return {
      registry,
      errors,
      onElicit,
      client: connect({
        protocolVersion,
        onElicit,
        onSample: () => sampled,
        roots: [{ uri: "file:///a" }],
        ...clientOptions,
      }),
    };
  }

  it("runs the handler again from the top, with fresh arguments, one once and rising progress", async () => {
    const [step, cleanUp] = [vi.fn(() => new Date(0)), vi.fn()];
    const { client } = asking(async ({ list }, ctx) => {
      try {
        list.push(await ctx.once("step", step));
        ctx.progress(1);
        list.push((await ctx.elicit("first", question)).content.name);
        ctx.progress(2);
        return [...list, (await ctx.sample("second", sampleParams)).content.text].join();
      } finally {
        cleanUp();
      }
    });
    expect(textOf(await client.callTool("t", { list: [] }))).toBe("1970-01-01T00:00:00.000Z,Ada,said");
    expect([step.mock.calls.length, cleanUp.mock.calls.length]).toEqual([1, 3]);
    expect(client.notifications.map(({ params }) => params.progress)).toEqual([1, 2]);
  });

  it("sends questions asked together in one round, after the once steps still running", async () => {
    let runs = 0;
    const step = vi.fn(() => sleep(20, "slow"));
    const { client } = asking(async (_args, ctx) => {
      runs++;
      return { all: await Promise.all([ctx.elicit("a", question), ctx.listRoots("b"), ctx.once("c", step)]) };
    });
    expect((await client.callTool("t")).structuredContent.all).toEqual([
      accept(),
      { roots: [{ uri: "file:///a" }] },
      "slow",
    ]);
    expect([runs, step.mock.calls.length]).toEqual([2, 1]);
  });

  it("is not changed by a handler that swallows the rejection, even for ever", async () => {
    const charged = [];
    const { client } = asking(async (_args, ctx) => {
      let answer = await ctx.elicit("a", question).catch(() => undefined);
      await ctx.once("charge", () => charged.push(answer)).catch(() => {});
      while (!answer) answer = await ctx.elicit("a", question).catch(() => undefined);
      return answer.action;
    });
    expect([textOf(await client.callTool("t")), charged]).toEqual(["accept", [accept()]]);
  });

  it("does not count the wait for an answer against timeoutMs", async () => {
    const onElicit = () => sleep(400, { action: "decline" });
    const { client } = asking(
      async (_args, ctx) => (await ctx.elicit("a", question)).action,
      { onElicit },
      { timeoutMs: 300 },
    );
    expect(textOf(await client.callTool("t"))).toBe("decline");
  });

  it.each([{ action: "maybe" }, accept([]), "yes"])("gives -32602 for the answer %j", async (answer) => {
    const { client } = asking((_args, ctx) => ctx.elicit("a", question).catch(() => "swallowed"), {
      onElicit: () => answer,
    });
    await expect(client.callTool("t")).rejects.toMatchObject({
      code: -32602,
      message: expect.stringContaining('"a"'),
    });
  });

  it("lets prompts and resources ask, by URL too", async () => {
    const visit = async (_args, ctx) =>
      (await ctx.elicit("pay", { message: "Pay", url: "https://example.com/pay" })).action;
    const { registry, client, onElicit } = asking(() => "");
    registry.prompt({ name: "p" }, visit).resource({ uri: "x://a" }, visit);
    expect((await client.getPrompt("p")).messages[0].content.text).toBe("accept");
    expect((await client.readResource("x://a")).contents[0].text).toBe("accept");
    const elicitationId = protocolVersion === STATELESS ? undefined : expect.any(String);
    expect(onElicit.mock.calls[0][0]).toEqual({
      mode: "url",
      message: "Pay",
      url: "https://example.com/pay",
      elicitationId,
    });
  });
});

describe("a form's schema", () => {
  async function shown(schema, protocolVersion) {
    const { registry, connect } = setup();
    let requested;
    registry.tool({ name: "t" }, (_args, ctx) => ctx.elicit("a", { message: "", schema }));
    const onElicit = ({ requestedSchema }) => (
      (requested = requestedSchema.properties),
      { action: "cancel" }
    );
    const result = await connect({ protocolVersion, onElicit }).callTool("t");
    return requested ?? textOf(result);
  }
  const flat = {
    mail: z.email(),
    n: z.int().positive().default(2),
    size: z.union([z.literal("s").meta({ title: "Small" }), z.literal("l")]),
    note: z.string().regex(/a/).nullish(),
  };
  const common = { mail: { type: "string", format: "email" }, note: { type: "string" } };

  it("is narrowed to the client's revision", async () => {
    expect(await shown({ ...flat, tags: z.array(z.enum(["a"])) }, "2025-11-25")).toEqual({
      ...common,
      n: { type: "integer", minimum: 1, default: 2 },
      size: {
        type: "string",
        oneOf: [
          { const: "s", title: "Small" },
          { const: "l", title: "l" },
        ],
      },
      tags: { type: "array", items: { type: "string", enum: ["a"] } },
    });
    expect(await shown(flat, "2025-06-18")).toEqual({
      ...common,
      n: { type: "integer", minimum: 1 },
      size: { type: "string", enum: ["s", "l"], enumNames: ["Small", "l"] },
    });
  });

  it("names a field that no form can show", async () => {
    expect(await shown({ address: z.object({}) }, STATELESS)).toContain('"address"');
    expect(await shown({ tags: z.array(z.enum(["a"])) }, "2025-06-18")).toContain('"tags"');
  });
});

describe("requestState", () => {
  const KEY = "k".repeat(32);
  const auth = { subject: "a", scopes: [] };

  function node(stateKey = KEY) {
    const { registry, answer } = setup({ stateKey });
    const handler = vi.fn(
      async (_args, ctx) =>
        `${await ctx.once("s", () => "secret")} ${(await ctx.elicit("a", question)).content.name}`,
    );
    registry.tool({ name: "t" }, handler).tool({ name: "other" }, handler);
    const send = (params = {}, options = { auth }) =>
      answer(
        stateless(request("tools/call", { name: "t", arguments: { x: 1, y: 2 }, ...params }), CAN_ELICIT),
        options,
      );
    return { handler, send };
  }
  const firstRound = async () => ({
    requestState: (await node().send()).result.requestState,
    inputResponses: { a: accept(), unknown: 5 },
  });

  it("is fresh and unreadable, and resumes on a node that has the key among its keys", async () => {
    const retry = await firstRound();
    expect(retry.requestState).not.toBe((await firstRound()).requestState);
    expect(Buffer.from(retry.requestState.slice(3), "base64").toString()).not.toContain("secret");
    expect(
      textOf((await node(["n".repeat(32), KEY]).send({ ...retry, arguments: { y: 2, x: 1 } })).result),
    ).toBe("secret Ada");
  });

  it("is not needed with an answer, and a missing answer is asked for again", async () => {
    expect(textOf((await node().send({ inputResponses: { a: accept() } })).result)).toBe("secret Ada");
    expect(
      Object.keys((await node().send({ ...(await firstRound()), inputResponses: {} })).result.inputRequests),
    ).toEqual(["a"]);
  });

  it("is refused, and no handler runs, if anything differs or it has expired", async () => {
    const retry = await firstRound();
    const { handler, send } = node();
    const refusals = [
      await send({
        ...retry,
        requestState: retry.requestState.replace(
          /(.{20})./,
          (all, start) => start + (all.endsWith("A") ? "B" : "A"),
        ),
      }),
      await send({ ...retry, arguments: { x: 2, y: 2 } }),
      await send({ ...retry, name: "other" }),
      await send(retry, { auth: { subject: "b", scopes: [] } }),
      await node("x".repeat(32)).send(retry),
    ];
    vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 31 * 60_000 });
    refusals.push(await send(retry));
    expect(refusals.map(({ error }) => error?.code)).toEqual(Array(6).fill(-32602));
    expect(handler).not.toHaveBeenCalled();
  });
});

describe("a client that cannot answer", () => {
  function server() {
    const made = setup();
    made.registry.tool({ name: "form" }, (_args, ctx) => ctx.elicit("a", question));
    made.registry.tool({ name: "url" }, (_args, ctx) =>
      ctx.elicit("a", { message: "", url: "https://example.com" }),
    );
    made.registry.tool({ name: "tools" }, (_args, ctx) => ctx.sample("a", { ...sampleParams, tools: [] }));
    return made;
  }

  it.each([
    ["form", {}, { elicitation: {} }],
    ["form", { elicitation: { url: {} } }, { elicitation: { form: {} } }],
    ["url", CAN_ELICIT, { elicitation: { url: {} } }],
    ["tools", { sampling: {} }, { sampling: { tools: {} } }],
  ])("gets -32021 for %s with %j", async (name, declared, requiredCapabilities) => {
    const { responseData, httpStatus } = await server().serializer.processRequest(
      stateless(call(name), declared),
    );
    expect([httpStatus, responseData.error.code, responseData.error.data]).toEqual([
      400,
      -32021,
      { requiredCapabilities },
    ]);
  });

  it("is told the fix under an older revision", async () => {
    expect(textOf((await server().answer(call("form"))).result)).toContain("sessions: true");
    expect(textOf(await server().client.callTool("form"))).toContain(
      'declares the capability {"elicitation":{}}',
    );
  });

  it("may reply with an error, or cancel the call and so withdraw the question", async () => {
    const { session, sent } = await openSession(server().serializer, CAN_ELICIT);
    const [refused, cancelled] = [1, 2].map((id) => session.processRequest(call("form", {}, id)));
    await expect.poll(() => sent.length).toBe(2);
    session.processRequest({ jsonrpc: "2.0", id: sent[0].id, error: { code: -1, message: "No screen" } });
    session.processRequest(notify("notifications/cancelled", { requestId: 2 }));
    expect(textOf((await refused).responseData.result)).toContain("No screen");
    expect((await cancelled).responseData).toBeNull();
    expect(sent[2]).toMatchObject({ method: "notifications/cancelled", params: { requestId: sent[1].id } });
  });
});

it("gives each block of a sampling message a message of its own before 2025-11-25", async () => {
  const { registry, connect } = setup();
  const onSample = vi.fn(() => sampled);
  const message = (content) => ({ role: "user", content });
  registry.tool({ name: "t" }, ({ blocks }, ctx) =>
    ctx.sample("a", { messages: [message(blocks)], maxTokens: 5 }),
  );
  const client = connect({ protocolVersion: "2024-11-05", onSample });
  await client.callTool("t", { blocks: [sampled.content, sampled.content] });
  expect(onSample.mock.calls[0][0].messages).toEqual([message(sampled.content), message(sampled.content)]);
  expect(textOf(await client.callTool("t", { blocks: [{ type: "audio" }] }))).toContain(
    "cannot be sent audio",
  );
});
