import fc from "fast-check";
import { ToolsResult } from "mcp-serializer";
import { describe, expect, it } from "vitest";
import { z } from "zod";
import { request, SEEDED, setup, STATELESS } from "../support/setup.js";

it("pages in order, with a cursor that works on another node and on no other list", async () => {
  const { registry, client } = setup({ pageSize: 2 });
  for (const name of ["d", "a", "c", "b"]) registry.tool({ name }, () => "");
  const first = await client.request("tools/list");
  const last = await setup({ registry, pageSize: 2 }).client.request("tools/list", {
    cursor: first.nextCursor,
  });
  expect([...first.tools, ...last.tools].map(({ name }) => name)).toEqual(["a", "b", "c", "d"]);
  expect(last).not.toHaveProperty("nextCursor");
  await expect(client.request("prompts/list", { cursor: first.nextCursor })).rejects.toThrow(
    "Invalid cursor",
  );
});

it("yields every item once while others come and go", async () => {
  const name = fc.string({ unit: "binary", minLength: 1, maxLength: 3 });
  await fc.assert(
    fc.asyncProperty(
      fc.uniqueArray(name),
      fc.array(name),
      fc.integer({ min: 1, max: 4 }),
      async (stable, others, pageSize) => {
        const { registry, client } = setup({ pageSize });
        for (const each of stable) registry.tool({ name: each }, () => "");
        const changes = others.filter((each) => !stable.includes(each)).flatMap((each) => [each, each]);
        const seen = [];
        let cursor;
        do {
          const page = await client.request("tools/list", { cursor });
          seen.push(...page.tools.map((tool) => tool.name));
          cursor = page.nextCursor;
          for (const each of changes.splice(0, 3))
            if (!registry.removeTool(each)) registry.tool({ name: each }, () => "");
        } while (cursor);
        expect(seen.filter((each) => stable.includes(each))).toEqual(stable.toSorted());
        expect(new Set(seen).size).toBe(seen.length);
      },
    ),
    SEEDED,
  );
});

it("never lets a changed response change a later one", async () => {
  const { registry, answer } = setup();
  registry.tool({ name: "t" }, () => "");
  (await answer(request("tools/list"))).result.tools[0].inputSchema.type = "changed";
  expect((await answer(request("tools/list"))).result.tools[0].inputSchema.type).toBe("object");
});

it("lists a template's instances among the resources, and goes on if one source fails", async () => {
  const { registry, client, errors } = setup({ pageSize: 2 });
  registry.resource(
    {
      uri: "x://{id}",
      name: "item",
      mimeType: "text/csv",
      list: () => ["x://3", { uri: "x://1", name: "one" }, "x://2"],
    },
    () => "",
  );
  registry
    .resource({ uri: "x://2" }, () => "")
    .resource({ uri: "y://{id}", list: () => Promise.reject(new Error("down")) }, () => "");
  expect(await client.listResources()).toEqual([
    { uri: "x://1", name: "one", mimeType: "text/csv" },
    { uri: "x://2", name: "2" },
    { uri: "x://3", name: "item", mimeType: "text/csv" },
  ]);
  expect(errors[0].message).toBe("down");
});

it("completes by a function or an enum, 100 values at most", async () => {
  const { registry, client } = setup();
  const many = (value, ctx) =>
    Array.from({ length: 150 }, (_, index) => `${ctx.arguments.unit}${value}${index}`);
  registry.prompt(
    {
      name: "p",
      argsSchema: { unit: z.enum(["Kelvin", "celsius"]).optional(), n: z.string() },
      complete: { n: many },
    },
    () => "",
  );
  const complete = async (name, value) =>
    (await client.complete({ type: "ref/prompt", name: "p" }, { name, value }, { arguments: { unit: "u" } }))
      .completion;
  expect(await complete("unit", "k")).toEqual({ values: ["Kelvin"], total: 1, hasMore: false });
  expect(await complete("n", "-")).toEqual({
    values: many("-", { arguments: { unit: "u" } }).slice(0, 100),
    total: 150,
    hasMore: true,
  });
  expect((await complete("toString", "")).values).toEqual([]);
});

describe("access holds on every path", () => {
  const uri = "x://1";
  const paths = {
    call: (client) => client.callTool("t"),
    get: (client) => client.getPrompt("p"),
    read: (client) => client.readResource(uri),
    method: (client) => client.request("my/method"),
    subscribe: (client) => client.request("resources/subscribe", { uri }),
    completePrompt: (client) => client.complete({ type: "ref/prompt", name: "p" }, { name: "a", value: "" }),
    completeTemplate: (client) =>
      client.complete({ type: "ref/resource", uri: "x://{id}" }, { name: "id", value: "" }),
  };
  const outcomes = (client) =>
    Promise.all(
      Object.values(paths).map((path) =>
        path(client).then(
          () => "ok",
          ({ code, message }) => [code, message],
        ),
      ),
    );
  const listed = async (client) =>
    (
      await Promise.all([
        client.listTools(),
        client.listPrompts(),
        client.listResourceTemplates(),
        client.listResources(),
      ])
    ).map(({ length }) => length);
  const linkTitle = async (client) => (await client.callTool("link")).content[0].title;
  const caller = (...scopes) => ({ auth: { subject: "someone", scopes } });

  function guarded(access) {
    const server = setup();
    server.registry
      .tool({ name: "link" }, () => new ToolsResult().addResourceLink(uri))
      .tool({ name: "t", ...access }, () => "")
      .prompt({ name: "p", ...access }, () => "")
      .method({ name: "my/method", ...access }, () => {})
      .resource({ uri: "x://{id}", title: "Secret", list: () => [uri], ...access }, () => "");
    return server;
  }

  it("visible hides a feature as if it did not exist", async () => {
    const { connect } = guarded({ visible: async (ctx) => ctx.auth?.scopes.includes("admin") });
    const [admin, other] = [connect(caller("admin")), connect()];
    expect([new Set(await outcomes(admin)), await listed(admin), await linkTitle(admin)]).toEqual([
      new Set(["ok"]),
      [2, 1, 1, 1],
      "Secret",
    ]);
    expect([await outcomes(other), await listed(other), await linkTitle(other)]).toEqual([
      await outcomes(setup().client),
      [1, 0, 0, 0],
      undefined,
    ]);
  });

  it("scopes leave it listed and refuse the caller", async () => {
    const { connect } = guarded({ scopes: ["a", "b"] });
    const codes = async (client) => [
      ...new Set((await outcomes(client)).map((outcome) => (outcome === "ok" ? outcome : outcome[0]))),
    ];
    expect([
      await codes(connect()),
      await codes(connect(caller("a"))),
      await codes(connect(caller("a", "b"))),
    ]).toEqual([[401], [403], ["ok"]]);
    expect([await listed(connect()), await linkTitle(connect())]).toEqual([[2, 1, 1, 0], undefined]);
    const listening = connect({ protocolVersion: STATELESS }).request("subscriptions/listen", {
      notifications: { resourceSubscriptions: [uri] },
    });
    await expect(listening).rejects.toMatchObject({ code: 401 });
  });

  it("a visible that throws hides its feature", async () => {
    const { client, errors } = guarded({ visible: (ctx) => ctx.auth.subject });
    expect([await listed(client), errors[0]]).toEqual([[1, 0, 0, 0], expect.any(TypeError)]);
  });
});
