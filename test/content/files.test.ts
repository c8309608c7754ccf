import { rmSync, writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { MCPRegistry } from "mcp-serializer";
import { expect, it } from "vitest";
import { setup, tempFile } from "../support/setup.js";

const TEXT = "Café “quoted” 5 €\nsecond line\n";
const utf16 = (text) => Buffer.from(text, "utf16le");
const WINDOWS_1252 = Buffer.from("Caf\xe9 \x93quoted\x94 5 \x80\nsecond line\n", "latin1");

async function read(name, content, options = {}, serverOptions = {}) {
  const { registry, client } = setup(serverOptions);
  registry.addFileResource({ file: tempFile(name, content), ...options });
  const [listed] = await client.listResources();
  const [contents] = (await client.readResource(listed.uri)).contents;
  expect(listed).toMatchObject({ name, size: Buffer.byteLength(content), mimeType: contents.mimeType });
  return contents;
}

it.each([
  ["UTF-8", TEXT],
  ["UTF-8 with a mark", `\ufeff${TEXT}`],
  ["UTF-16LE", utf16(`\ufeff${TEXT}`)],
  ["UTF-16BE", utf16(`\ufeff${TEXT}`).swap16()],
  ["UTF-16LE with no mark", utf16(TEXT)],
  ["UTF-16BE with no mark", utf16(TEXT).swap16()],
  ["Windows-1252", WINDOWS_1252, "windows-1252"],
])("reads %s", async (_name, content, encoding) => {
  expect((await read("notes.txt", content, { encoding })).text).toBe(TEXT);
});

it("names the encoding option for text that is not valid", async () => {
  await expect(read("notes.txt", WINDOWS_1252)).rejects.toThrow(/notes.txt.*encoding option/);
  await expect(read("notes.txt", TEXT, { encoding: "klingon" })).rejects.toThrow(/encoding option "klingon"/);
});

it.each([
  ["app.ts", "text/typescript"],
  ["main.rs", "text/x-rust"],
  ["run.PY", "text/x-python"],
  ["Dockerfile", "text/plain"],
  ["DATA.JSON", "application/json"],
  ["logo.svg", "image/svg+xml"],
  ["a b é #1 100% {x}.md", "text/markdown"],
])("sends %s as text", async (name, mimeType) => {
  expect(await read(name, "x")).toMatchObject({ mimeType, text: "x" });
  expect((await read(name, "")).text).toBe("");
});

it.each([
  ["photo.PNG", Buffer.from([0x89, 0x50, 0, 1]), "image/png"],
  ["paper.pdf", Buffer.from("%PDF-1.4"), "application/pdf"],
  ["clip.ts", Buffer.from([0x47, 0, 0, 0x10, 0xff]), "video/mp2t"],
  ["core", Buffer.from([0x7f, 0, 0, 2, 1]), "application/octet-stream"],
  ["misnamed.txt", Buffer.from([0, 0, 0, 1]), "application/octet-stream"],
])("sends %s as a blob", async (name, bytes, mimeType) => {
  expect(await read(name, bytes)).toMatchObject({ mimeType, blob: bytes.toString("base64") });
});

it("checks a file at registration, reads it anew, and says when it has gone", async () => {
  const { registry, client } = setup();
  const path = tempFile("a.txt", "one");
  const uri = pathToFileURL(path).href;
  expect(() => registry.addFileResource({ file: `${path}.missing` })).toThrow(/not found.*a\.txt\.missing/);
  registry.addFileResource({ file: new URL(uri) });
  await client.listResources();
  writeFileSync(path, "three");
  expect((await client.readResource(uri)).contents[0].text).toBe("three");
  expect((await client.listResources())[0].size).toBe(5);
  rmSync(path);
  await expect(client.readResource(uri)).rejects.toMatchObject({ code: -32002, data: { uri } });
});

it("takes a File, which needs a uri", async () => {
  const { registry, client } = setup();
  const file = new File(["a,b"], "table.csv");
  expect(() => new MCPRegistry().addFileResource({ file })).toThrow(/needs a uri/);
  registry.addFileResource({ file, uri: "data://table" });
  expect((await client.readResource("data://table")).contents).toEqual([
    { uri: "data://table", name: "table.csv", mimeType: "text/csv", text: "a,b" },
  ]);
});

it("refuses a file past the limit, even with maskErrors", async () => {
  await expect(read("a.txt", "12345", {}, { limits: { fileBytes: 4 }, maskErrors: true })).rejects.toThrow(
    "limits.fileBytes",
  );
});

it("fills a file prompt in one pass, so an argument stays text", async () => {
  const { registry, client } = setup();
  const file = tempFile("prompt.md", utf16("\ufeff{{a}} and {{ b }}"));
  registry
    .addFilePrompt({ name: "filled", file, role: "assistant" })
    .addFilePrompt({ name: "raw", file, template: false });
  expect((await client.listPrompts()).map((prompt) => prompt.arguments?.map(({ name }) => name))).toEqual([
    ["a", "b"],
    undefined,
  ]);
  expect((await client.getPrompt("filled", { a: "{{b}} $&", b: "$1" })).messages).toEqual([
    { role: "assistant", content: { type: "text", text: "{{b}} $& and $1" } },
  ]);
  expect((await client.getPrompt("raw")).messages[0].content.text).toBe("{{a}} and {{ b }}");
  await expect(client.getPrompt("filled", { a: "x" })).rejects.toMatchObject({
    code: -32602,
    message: expect.stringMatching(/: b\.$/),
  });
});
