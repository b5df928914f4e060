// Builds the page into dist/, and fails if it is too large. With --quick, the size is only reported.

import { copyFileSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { gzipSync } from "node:zlib";

import { build } from "esbuild";

import { readExamples } from "./examples";
import { inPlayground } from "./paths";

const MAX_GZIPPED_BYTES = 1_500_000;

rmSync(inPlayground("dist"), { recursive: true, force: true });
await build({
  absWorkingDir: inPlayground("."),
  entryPoints: {
    main: "src/main.ts",
    style: "src/style.css",
    analyser: "src/workers/analyser.ts",
    runner: "src/workers/runner.ts",
  },
  outdir: "dist",
  bundle: true,
  minify: true,
  format: "esm",
  target: "es2022",
  define: { EXAMPLES: JSON.stringify(readExamples().map(({ title, text }) => ({ title, text }))) },
});
copyFileSync(inPlayground("src/index.html"), inPlayground("dist/index.html"));
copyFileSync(inPlayground("src/icon.svg"), inPlayground("dist/icon.svg"));
copyFileSync(inPlayground("wasm/ekz_bg.wasm"), inPlayground("dist/ekz.wasm"));

const gzipped = readdirSync(inPlayground("dist"))
  .map((name) => gzipSync(readFileSync(inPlayground(`dist/${name}`))).length)
  .reduce((sum, bytes) => sum + bytes);
console.log(`dist/ takes ${gzipped} bytes gzipped, of at most ${MAX_GZIPPED_BYTES}.`);
if (gzipped > MAX_GZIPPED_BYTES && !process.argv.includes("--quick")) {
  console.error("The page is too large.");
  process.exitCode = 1;
}
