// Serves a folder on loopback, and opens it in headless Chromium and Firefox.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readdirSync, renameSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { setTimeout } from "node:timers/promises";
import { build, cleanups, root, scratch, test } from "./harness.mjs";

// Neither browser may look up a host's name. Playwright drives an ordinary Firefox through WebDriver BiDi.
const BROWSERS = {
    chromium: {
        executablePath: process.env.CHROMIUM,
        args: ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--no-proxy-server",
            "--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
    },
    firefox: {
        executablePath: process.env.FIREFOX,
        channel: "moz-firefox",
        firefoxUserPrefs: { "network.dns.disabled": true, "network.proxy.type": 0 },
    },
};
const PATIENCE = 120_000;
const launched = {};
const downloadsPath = `${scratch}/downloads`;
mkdirSync(downloadsPath);

export async function serve(folder) {
    const server = spawn(process.execPath, [`${root}/packages/browser/serve.js`, folder, "0"], { stdio: ["ignore", "pipe", "inherit"] });
    process.on("exit", () => server.kill());
    const [line] = await once(server.stdout, "data");
    return String(line).match(/http:\S+/)[0];
}

/** Calls `body` with a page at `url`. It must throw nothing, break no policy and ask nothing of another origin. */
async function visit(kind, url, options, body) {
    if (!launched[kind]) {
        const playwright = createRequire(`${build}/browser/tools/`)("playwright-core");
        launched[kind] = await playwright[kind].launch({ ...BROWSERS[kind], downloadsPath });
        cleanups.push(() => launched[kind].close());
    }
    const context = await launched[kind].newContext({ viewport: { width: 1280, height: 800 }, ...options });
    const faults = [];
    try {
        context.setDefaultTimeout(PATIENCE);
        context.on("request", (request) => request.url().replace(/^blob:/, "").startsWith(url) || faults.push(request.url()));
        const page = await context.newPage();
        page.on("pageerror", (error) => faults.push(error.message));
        page.on("console", (message) => /Content.Security.Policy/.test(message.text()) && faults.push(message.text()));
        await page.goto(url);
        await body(page);
    } finally {
        await context.close();
    }
    assert.deepEqual(faults, []);
}

/** Adds a test for each browser. `locate` gives the address of its page. */
export function browserTest(name, locate, body, options = {}) {
    for (const kind of Object.keys(BROWSERS)) test(`${name} [${kind}]`, async () => visit(kind, await locate(), options, body));
}

/** Waits for a download, and returns its path. Playwright has no event for one in Firefox. */
export async function downloaded() {
    for (const end = Date.now() + PATIENCE; Date.now() < end; await setTimeout(50)) {
        const [file, other] = readdirSync(downloadsPath).map((name) => `${downloadsPath}/${name}`);
        if (!file || other || /\.(part|crdownload)$|\/\.[^/]*$/.test(file) || statSync(file).size === 0) continue;
        renameSync(file, `${scratch}/download.db`);
        return `${scratch}/download.db`;
    }
    throw new Error("nothing was downloaded");
}
