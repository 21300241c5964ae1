// node pack.js OUT.html: puts the scripts, the style and the module into one file.

import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";

const MOST_BYTES = 5_000_000;

const path = (name) => fileURLToPath(new URL(name, import.meta.url));
const bundle = (name, define = {}) =>
  buildSync({
    entryPoints: [path(name)],
    bundle: true,
    minify: true,
    write: false,
    loader: { ".csv": "text" },
    define,
  }).outputFiles[0].text;

const script = bundle("src/main.ts", { WORKER_SOURCE: JSON.stringify(bundle("src/worker.ts")) });
const module = readFileSync(path("target/bindings/evenhand_web_bg.wasm"));
const parts = {
  hash: createHash("sha256").update(script).digest("base64"),
  style: bundle("src/style.css"),
  module: gzipSync(module, { level: 9 }).toString("base64"),
  script,
};
const template = readFileSync(path("src/index.html"), "utf8");
const page = Buffer.from(template.replace(/\{\{(\w+)\}\}/g, (_, name) => parts[name]));
if (page.length > MOST_BYTES) {
  throw new Error(`the page has ${page.length} bytes, and may have ${MOST_BYTES}`);
}
writeFileSync(process.argv[2], page);
console.log(`${process.argv[2]}: ${(page.length / 1e6).toFixed(1)} MB`);
