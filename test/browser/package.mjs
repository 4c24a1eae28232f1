// The npm package, as it is packed and installed.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { browserTest, serve } from "./browsers.mjs";
import { build, root, scratch, test } from "./harness.mjs";

const app = `${scratch}/app`;
const installed = `${app}/node_modules/sqlite-seq/packages/browser`;
const manual = readFileSync(`${root}/doc/browser.md`, "utf8");
const block = (language) => manual.match(new RegExp(`^\`\`\`${language} browser.mjs\n(.*?)^\`\`\`$`, "ms"))[1];
const run = (cwd, program, ...args) =>
    execFileSync(program, args, { cwd, encoding: "utf8", stdio: "pipe", env: { ...process.env, CFLAGS: "-O0" } });

test("package: it installs, and runs the manual's example", () => {
    for (const name of ["LICENSE", "LICENSE-xxhash", "LICENSE-zstd", "package.json", "core", "ext", "packages"]) {
        cpSync(`${root}/${name}`, `${scratch}/source/${name}`, { recursive: true });
    }
    mkdirSync(app);
    run(`${scratch}/source`, "npm", "pack", "--pack-destination", app);
    const [tarball] = readdirSync(app);
    writeFileSync(`${app}/package.json`, "{}");
    run(app, "npm", "install", "--no-audit", "--no-fund", "--ignore-scripts", `./${tarball}`);
    writeFileSync(`${app}/browser.mjs`, block("js"));
    assert.equal(run(app, "node", "browser.mjs"), block("output"));
    assert.equal(run(app, "node", "-p", "typeof require('sqlite-seq').load + require('sqlite-seq/package.json').name"), "functionsqlite-seq\n");
    assert.match(readFileSync(`${installed}/NOTICES.txt`, "utf8"), /Yann Collet.*Meta Platforms.*Rich Felker.*= Emscripten.*Permission is/s);
});

test("package: its types", () => {
    writeFileSync(`${app}/types.mts`, `${block("js")}
        import { loadablePath } from "sqlite-seq";
        export const path: string = loadablePath();
        export const file = new Blob([db.export()]);
        // @ts-expect-error
        db.query("SELECT ?", [new Date()]);`);
    run(app, `${build}/browser/tools/node_modules/.bin/tsc`, "--noEmit", "--strict", "--module", "nodenext", "types.mts");
});

browserTest("package: the example runs on a page, with no bundler", () => {
    writeFileSync(`${installed}/index.html`, '<script type="importmap">{"imports": {"sqlite-seq/browser": "./index.js"}}</script>');
    writeFileSync(`${installed}/example.js`, `${block("js")} export { rows };`);
    return serve(installed);
}, async (page) => {
    assert.deepEqual(await page.evaluate("import('./example.js').then((example) => example.rows)"), [["help", 2, 5]]);
});

test("package: with no emcc it is packed with a warning, and is not published", () => {
    mkdirSync(`${scratch}/bin`);
    for (const tool of ["sh", "dirname", "rm"]) symlinkSync(run(root, "sh", "-c", `command -v ${tool}`).trim(), `${scratch}/bin/${tool}`);
    cpSync(`${root}/packages/browser`, `${scratch}/bare`, { recursive: true });
    const pack = (...args) => spawnSync("sh", [`${scratch}/bare/pack`, ...args], { encoding: "utf8", env: { PATH: `${scratch}/bin` } });
    const [packed, published] = [pack(), pack("--required")];
    assert.deepEqual([packed.status, published.status], [0, 1]);
    assert.match(packed.stderr, /will lack its WebAssembly/);
    assert.match(published.stderr, /needs emcc/);
});
