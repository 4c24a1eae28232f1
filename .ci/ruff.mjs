// Lints Python files, and checks their formatting. Debian 12 has no ruff package, so this drives the
// WebAssembly build from npm.
//
// usage: node ruff.mjs NPM_PREFIX FILE...
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";

const [prefix, ...files] = process.argv.slice(2);
const ruff = createRequire(resolve(prefix, "index.js"))("@astral-sh/ruff-wasm-nodejs");
const settings = {
    "line-length": 100,
    "target-version": "py311",
    lint: { select: ["E", "F", "W", "I", "B", "UP", "SIM"] },
};
const workspace = new ruff.Workspace(settings, ruff.PositionEncoding.Utf16);

const findings = files.flatMap((file) => {
    const source = readFileSync(file, "utf8");
    const lints = workspace
        .check(source)
        .map((lint) => `${file}:${lint.start_location.row}: ${lint.code} ${lint.message}`);
    return workspace.format(source) === source ? lints : [...lints, `${file}: needs ruff format`];
});
findings.forEach((finding) => console.error(finding));
process.exit(findings.length > 0 ? 1 : 0);
