// Runs the official suite, under the newer Node that it needs, against our fixture under this one.

import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { startServer } from "../support/processes.js";

const bin = (name: string) => fileURLToPath(new URL(`node_modules/.bin/${name}`, import.meta.url));

const runs = [
  ["--requirements", "2025-11-25"],
  ["--requirements", "2026-07-28"],
  ["--scenario", "server-session-lifecycle"],
  ["--scenario", "json-schema-2020-12"],
  ["--scenario", "http-header-validation"],
  ["--scenario", "http-custom-header-server-validation"],
];

const server = await startServer("test/conformance/server.ts");
const failed = runs.filter((args) => {
  const command = [bin("conformance"), "server", "--url", server.url, ...args];
  const { status, stdout, stderr } = spawnSync(bin("node"), command, { encoding: "utf8" });
  // A full report also lists the scenarios of extensions that we do not have, which are not scored.
  console.log(status === 0 ? `Passed: ${args.join(" ")}` : `${stdout}${stderr}`);
  return status !== 0;
});
await server.stop();

for (const args of failed) console.error(`Failed: ${args.join(" ")}`);
process.exitCode = failed.length === 0 ? 0 : 1;
