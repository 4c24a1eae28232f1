// What a user does with the playground.
import assert from "node:assert/strict";
import { browserTest, downloaded, serve } from "./browsers.mjs";
import { build, save } from "./harness.mjs";

export const ENDLESS = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT count(*) FROM n";
let url;

export const idle = (page) => page.waitForFunction(() => document.getElementById("work").hidden && document.getElementById("starting").hidden);
export const cells = (page, table) => page.$$eval(`${table} tbody tr`, (rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent)));
export const tables = (page) => page.locator("#sizes:visible option").allTextContents();
export const focused = (page) => page.evaluate(() => document.activeElement.textContent);

export function pageTest(name, body, options = {}) {
    browserTest(`page: ${name}`, () => url ??= serve(`${build}/browser/site`), async (page) => {
        await idle(page);
        await body(page);
    }, options);
}

/** In Firefox, Playwright would add a style that the page's policy forbids. */
export async function shoot(page, name) {
    if (page.context().browser().browserType().name() !== "chromium") return;
    await page.screenshot({ path: `${build}/browser/screenshots/${name}.png` });
}

export async function press(page, name) {
    await page.getByRole("button", { name }).click();
    await idle(page);
}

export async function choose(page, name, data) {
    await page.setInputFiles("#file", save(name, data));
    await idle(page);
}

export async function run(page, sql) {
    await page.fill("#sql", sql);
    await press(page, /^Run/);
    return cells(page, "#result:visible");
}

export async function download(page) {
    await press(page, "Download the database");
    return downloaded();
}

/** Each example must give rows. Returns their SQL and results. */
export async function runExamples(page) {
    const results = new Map();
    for (const title of await page.locator("#examples button").allTextContents()) {
        await press(page, title);
        assert.equal(await page.textContent("#sql-error"), "", title);
        results.set(await page.inputValue("#sql"), await cells(page, "#result:visible"));
    }
    assert.ok([...results.values()].every((rows) => rows.length > 0));
    return results;
}
