import type { Plugin } from "esbuild";
import { rmSync } from "node:fs";
import { defineConfig, type Options } from "tsup";

const root = { index: "src/index.ts" };
const others = {
  stdio: "src/transports/stdio/index.ts",
  http: "src/transports/http/index.ts",
  node: "src/transports/node/index.ts",
  auth: "src/auth/index.ts",
  redis: "src/redis/index.ts",
  proxy: "src/proxy/index.ts",
  testing: "src/testing/index.ts",
};

/** The other entry points take the public classes from the root one, so each class exists once. */
const shareCore: Plugin = {
  name: "share-core",
  setup(build) {
    const path = build.initialOptions.format === "cjs" ? "./index.cjs" : "./index.js";
    const publicModules = /^\..*\/(errors|serializer|initializer)\.js$/;
    build.onResolve({ filter: publicModules }, () => ({ path, external: true }));
  },
};

const common: Options = {
  format: ["esm", "cjs"],
  target: "es2022",
  splitting: false,
  removeNodeProtocol: false,
  external: ["#mime-types"],
  // Node parses the whole file at each start. Names stay, so stack traces can still be read.
  minifyWhitespace: true,
  minifySyntax: true,
  esbuildOptions(options, { format }) {
    // Jest and other CommonJS sandboxes have no `import()`; a lazy `require` works everywhere.
    options.supported = { "dynamic-import": format === "esm" };
    options.lineLimit = 160;
  },
};

// The builds below run at once, so none of them may clean the folder.
rmSync("dist", { recursive: true, force: true });

export default defineConfig([
  { ...common, entry: root },
  { ...common, entry: others, esbuildPlugins: [shareCore] },
  { ...common, entry: { "mime-types.browser": "src/content/mime-types.browser.ts" }, format: "esm" },
  {
    ...common,
    entry: { ...root, ...others },
    dts: { only: true, compilerOptions: { ignoreDeprecations: "6.0" } },
  },
]);
