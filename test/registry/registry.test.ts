import { MCPRegistry, prompt, resource, tool } from "mcp-serializer";
import { describe, expect, it } from "vitest";
import { z } from "zod";
import { openSession, setup, textOf } from "../support/setup.js";

const names = (items) => items.map(({ name }) => name);

it("throws for a duplicate, and takes the name again after its removal", () => {
  const registry = new MCPRegistry();
  const adders = {
    removeTool: () => registry.tool({ name: "x://a" }, () => ""),
    removePrompt: () => registry.addTextPrompt({ name: "x://a", text: "" }),
    removeResource: () => registry.resource({ uri: "x://a" }, () => ""),
  };
  for (const [remove, add] of Object.entries(adders)) {
    add();
    expect(add).toThrow('"x://a" is already registered');
    expect([registry[remove]("x://a"), registry[remove]("x://a")]).toEqual([true, false]);
    expect(add()).toBe(registry);
  }
});

it.each([
  [(registry) => registry.tool({}, () => ""), /needs a name/],
  [(registry) => registry.tool({ name: "a" }), /needs a function/],
  [(registry) => registry.tool({ name: "a", scopes: ['a"\r\n'] }, () => ""), /scopes/],
  [(registry) => registry.tool({ name: "a", ui: "https://a" }, () => ""), /ui:\/\//],
  [(registry) => registry.method({ name: "tools/call" }, () => {}), /belongs to MCP/],
  [(registry) => registry.register({}), /found no method/],
])("names what is wrong with a registration (%#)", (register, message) => {
  expect(() => register(new MCPRegistry())).toThrow(message);
});

it.each([
  "Add\n\n    Adds numbers.\n\n    Args:\n      a (int): The first,\n        or: left\n      b: ignored\n\n    Returns:\n      The sum",
  "/**\r\n * Add\r\n *\r\n * Adds numbers.\r\n * @param {number} a - The first,\r\n *   or: left\r\n * @param b ignored\r\n * @returns The sum\r\n */",
])("reads a docstring (%#)", async (doc) => {
  const { registry, client } = setup();
  registry.tool({ doc, inputSchema: { a: z.number(), b: z.number().describe("Own") } }, function add() {});
  registry
    .tool({ name: "lone", doc: "One paragraph." }, () => "")
    .tool({ name: "titled", doc, title: "Own" }, () => "");
  const [first, lone, titled] = await client.listTools();
  expect(first).toMatchObject({ name: "add", title: "Add", description: "Adds numbers." });
  expect(Object.values(first.inputSchema.properties).map(({ description }) => description)).toEqual([
    "The first, or: left",
    "Own",
  ]);
  expect([lone.title, lone.description, titled.title]).toEqual([undefined, "One paragraph.", "Own"]);
});

it("registers decorated methods, bound, with inheritance", async () => {
  class Base {
    greeting = "Hello";
    @tool({ inputSchema: { who: z.string() } }) greet({ who }) {
      return `${this.greeting}, ${who}`;
    }
    @tool({ description: "Old" }) replaced() {
      return "old";
    }
    @prompt() ask() {
      return this.greeting;
    }
  }
  class Derived extends Base {
    @tool({ description: "New" }) replaced() {
      return "new";
    }
    @resource({ uri: "x://{id}" }) item({ id }) {
      return `${this.greeting} ${id}`;
    }
  }
  const { registry, client } = setup();
  registry.register(new Derived());
  expect(await client.listTools()).toMatchObject([
    { name: "greet" },
    { name: "replaced", description: "New" },
  ]);
  expect(textOf(await client.callTool("greet", { who: "you" }))).toBe("Hello, you");
  expect((await client.getPrompt("ask")).messages[0].content.text).toBe("Hello");
  expect((await client.readResource("x://1")).contents[0]).toMatchObject({ name: "item", text: "Hello 1" });
});

describe("mount", () => {
  it("is live and nested, with notifications, completions and access intact", async () => {
    const { registry, serializer, client } = setup();
    const [middle, inner] = [new MCPRegistry(), new MCPRegistry()];
    registry.mount(middle.mount(inner, { prefix: "b" }), { prefix: "a" });
    const { sent } = await openSession(serializer);
    inner
      .tool({ name: "open" }, () => "ran")
      .tool({ name: "hidden", visible: () => false }, () => "")
      .tool({ name: "scoped", scopes: [] }, () => "");
    expect(names(await client.listTools())).toEqual(["a_b_open", "a_b_scoped"]);
    expect(sent).toEqual([{ jsonrpc: "2.0", method: "notifications/tools/list_changed" }]);
    expect(textOf(await client.callTool("a_b_open"))).toBe("ran");
    await expect(client.callTool("a_b_scoped")).rejects.toMatchObject({ code: 401 });

    inner
      .prompt({ name: "p", complete: { x: () => ["y"] } }, () => "")
      .resource({ uri: "x://{id}" }, ({ id }) => id);
    expect(
      (await client.complete({ type: "ref/prompt", name: "a_b_p" }, { name: "x", value: "" })).completion
        .values,
    ).toEqual(["y"]);
    expect((await client.readResource("x://1")).contents[0].text).toBe("1");
    expect([registry.removeTool("a_b_open"), inner.removeTool("open")]).toEqual([false, true]);
    expect(names(await client.listTools())).toEqual(["a_b_scoped"]);
  });

  it("names a clash, now or later, and changes nothing", async () => {
    const { registry, client } = setup();
    const child = new MCPRegistry().tool({ name: "a" }, () => "").tool({ name: "b" }, () => "");
    registry.tool({ name: "b" }, () => "").tool({ name: "p_c" }, () => "");
    expect(() => registry.mount(child)).toThrow('the tool "b" is already registered');
    expect(names(await client.listTools())).toEqual(["b", "p_c"]);
    registry.mount(child, { prefix: "p" });
    expect(() => child.tool({ name: "c" }, () => "")).toThrow('"p_c"');
    expect(child.removeTool("c")).toBe(false);
  });

  it("refuses a cycle", () => {
    const [a, b, c] = [new MCPRegistry(), new MCPRegistry(), new MCPRegistry()];
    a.mount(b.mount(c));
    expect(() => c.mount(a, { prefix: "top" })).toThrow(/"top".*cycle/);
  });
});
