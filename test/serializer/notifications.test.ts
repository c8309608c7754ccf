import { MCPInitializer } from "mcp-serializer";
import { describe, expect, it } from "vitest";
import {
  addWaitingTool,
  call,
  notify,
  openSession,
  request,
  setup,
  stateless,
  textOf,
} from "../support/setup.js";

const paramsOf = (messages) => messages.map(({ params }) => params);

it("sends only rising progress, and nothing after the result", async () => {
  const { registry, client } = setup();
  let late;
  registry.tool({ name: "t" }, (_args, { progress, log }) => {
    for (const done of [0, 2, 2, 1, NaN, 3]) progress(done, 3, "step");
    late = () => [progress(4), log("error", "late")];
  });
  await client.callTool("t");
  late();
  expect(paramsOf(client.notifications)).toEqual(
    [0, 2, 3].map((progress) => ({ progressToken: 2, progress, total: 3, message: "step" })),
  );
});

it("takes the log level from the session, or from a stateless request", async () => {
  const { registry, serializer } = setup();
  registry.tool({ name: "t" }, (_args, ctx) =>
    ["debug", "warning", "error"].forEach((level) => ctx.log(level, level)),
  );
  const { session, sent } = await openSession(serializer);
  const logged = async (message) => (
    await session.processRequest(message),
    paramsOf(sent.splice(0)).map(({ data }) => data)
  );
  await session.processRequest(request("logging/setLevel", { level: "warning" }));
  expect(await logged(call("t"))).toEqual(["warning", "error"]);
  expect(await logged(stateless(call("t")))).toEqual([]);
  expect(await logged(stateless(call("t"), {}, { "io.modelcontextprotocol/logLevel": "error" }))).toEqual([
    "error",
  ]);
});

it("sends nothing that was not declared, and says once what to add", async () => {
  const { registry, serializer, client, errors } = setup({ initializer: new MCPInitializer() });
  await client.request("ping");
  registry.tool(
    { name: "t" },
    (_args, ctx) => (ctx.log("info", ""), serializer.notifyResourceUpdated("x://a")),
  );
  await client.callTool("t");
  await client.callTool("t");
  expect(client.notifications).toEqual([]);
  expect(errors.map(String)).toEqual([
    expect.stringContaining("addLogging()"),
    expect.stringContaining("subscribe: true"),
  ]);
});

describe("cancellation", () => {
  it.each([
    [
      "a notification",
      ({ session }) => session.processRequest(notify("notifications/cancelled", { requestId: 1 })),
    ],
    ["the signal", ({ controller }) => controller.abort()],
    ["closing the session", ({ session }) => session.close()],
  ])("by %s ends that client's request alone", async (_name, cancel) => {
    const { registry, serializer } = setup();
    const calls = addWaitingTool(registry);
    const [{ session }, other] = [await openSession(serializer), await openSession(serializer)];
    const controller = new AbortController();
    const pending = [
      session.processRequest(call("wait"), { signal: controller.signal }),
      other.session.processRequest(call("wait")),
    ];
    cancel({ session, controller });
    expect((await pending[0]).responseData).toBeNull();
    expect(calls.map(({ ctx }) => ctx.signal.aborted)).toEqual([true, false]);
    calls[1].release("done");
    expect(textOf((await pending[1]).responseData.result)).toBe("done");
  });

  it("by timeoutMs gives an isError result", async () => {
    const { registry, client } = setup();
    const calls = addWaitingTool(registry, "wait", { timeoutMs: 10 });
    expect(await client.callTool("wait")).toMatchObject({
      isError: true,
      content: [{ text: "The tool timed out after 10 ms." }],
    });
    expect(calls[0].ctx.signal.reason.name).toBe("TimeoutError");
  });
});

describe("subscriptions", () => {
  it("reach a session while it is subscribed and may see the resource", async () => {
    const { registry, serializer, client, connect } = setup();
    let isVisible = true;
    registry.resource({ uri: "x://{id}", visible: () => isVisible }, () => "");
    const other = connect();
    await Promise.all([client.request("resources/subscribe", { uri: "x://%C3%A9" }), other.request("ping")]);
    await Promise.all(["x://é", "x://other"].map((uri) => serializer.notifyResourceUpdated(uri)));
    isVisible = false;
    await serializer.notifyResourceUpdated("x://é");
    isVisible = true;
    await client.request("resources/unsubscribe", { uri: "x://é" });
    await serializer.notifyResourceUpdated("x://é");
    expect([paramsOf(client.notifications), other.notifications]).toEqual([[{ uri: "x://%C3%A9" }], []]);
  });

  it("acknowledge a listen, tag what follows, and end with a result", async () => {
    const { registry, serializer } = setup();
    registry.resource({ uri: "x://a" }, () => "");
    const sent = [];
    const notifications = { toolsListChanged: true, resourceSubscriptions: ["x://a", "x://unknown"] };
    const listening = serializer.processRequest(
      stateless(request("subscriptions/listen", { notifications }, "L")),
      { send: (message) => sent.push(message) },
    );
    for (const name of ["a", "b", "c"]) registry.tool({ name }, () => "").prompt({ name }, () => "");
    await expect.poll(() => sent.length).toBe(2);
    await serializer.notifyResourceUpdated("x://a");
    await serializer.close();
    const _meta = { "io.modelcontextprotocol/subscriptionId": "L" };
    expect((await listening).responseData.result).toMatchObject({ resultType: "complete", _meta });
    expect(sent).toEqual([
      notify("notifications/subscriptions/acknowledged", {
        _meta,
        notifications: { toolsListChanged: true, resourceSubscriptions: ["x://a"] },
      }),
      notify("notifications/tools/list_changed", { _meta }),
      notify("notifications/resources/updated", { _meta, uri: "x://a" }),
    ]);
  });

  it("let go of the bus when the last client leaves, and skip a message of a newer format", async () => {
    const listeners = new Set();
    const bus = {
      publish() {},
      subscribe: (listener) => (listeners.add(listener), () => listeners.delete(listener)),
    };
    const { session, sent } = await openSession(setup({ bus }).serializer);
    session.processRequest(stateless(request("subscriptions/listen", { notifications: {} })));
    sent.length = 0;
    for (const version of [1, 2])
      listeners.forEach((listener) =>
        listener(JSON.stringify({ version, type: "listChanged", list: "tools" })),
      );
    expect(sent).toEqual([notify("notifications/tools/list_changed")]);
    session.close();
    await expect.poll(() => listeners.size).toBe(0);
  });
});
