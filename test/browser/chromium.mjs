// Serves a folder on loopback, and opens it in headless Chromium.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createRequire } from "node:module";
import { build, cleanups, root } from "./harness.mjs";

const FLAGS = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync"];
const PATIENCE = 120_000;
let browser;

export async function serve(folder) {
    const server = spawn(process.execPath, [`${root}/packages/browser/serve.js`, folder, "0"], { stdio: ["ignore", "pipe", "inherit"] });
    process.on("exit", () => server.kill());
    const [line] = await once(server.stdout, "data");
    return String(line).match(/http:\S+/)[0];
}

/** Calls `body` with a page at `url`. It must throw nothing, break no policy and ask nothing of another origin. */
export async function visit(url, options, body) {
    if (!browser) {
        const { chromium } = createRequire(`${build}/browser/tools/`)("playwright-core");
        browser = await chromium.launch({ executablePath: process.env.CHROMIUM, args: FLAGS });
        cleanups.push(() => browser.close());
    }
    const context = await browser.newContext({ viewport: { width: 960, height: 800 }, ...options });
    const faults = [];
    try {
        context.setDefaultTimeout(PATIENCE);
        context.on("request", (request) => request.url().replace(/^blob:/, "").startsWith(url) || faults.push(request.url()));
        const page = await context.newPage();
        page.on("pageerror", (error) => faults.push(error.message));
        page.on("console", (message) => /Content Security Policy/.test(message.text()) && faults.push(message.text()));
        await page.goto(url);
        await body(page);
    } finally {
        await context.close();
    }
    assert.deepEqual(faults, []);
}
