// The playground, as someone with a file of their own uses it.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { execFileSync } from "node:child_process";
import { cpSync, readFileSync, rmSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { sampleCsv } from "../../packages/browser/playground/sample.js";
import { ENDLESS, cells, choose, download, focused, idle, pageTest, press, run, runExamples, shoot, tables } from "./actions.mjs";
import { browserTest, downloaded, serve } from "./browsers.mjs";
import { build, native, save, scratch } from "./harness.mjs";

pageTest("the sample, its chart, its examples and its download", async (page) => {
    await shoot(page, "empty");
    await press(page, "Use the sample");
    const examples = await runExamples(page);
    await press(page, "Groups");
    await shoot(page, "sample");
    const file = await download(page);
    assert.equal(native(file, "PRAGMA integrity_check; SELECT count(*), seq_check('clicks') FROM clicks"), "ok\n200000|ok");

    assert.equal(examples.size, 9);
    for (const [sql, rows] of examples) {
        const expected = native(file, `.nullvalue NULL\n${sql}`).replace(/\.0\b/g, "");
        assert.equal(rows.map((row) => row.join("|")).join("\n"), expected, sql);
    }

    // The entropy is worked out here from the text, and each bar is as long as its figure says.
    const [names, ...rows] = sampleCsv().trimEnd().split("\n").map((line) => line.split(","));
    const bars = await page.$$eval(".measure", (all) => all.map((bar) =>
        [bar.lastChild.textContent, parseFloat(document.defaultView.getComputedStyle(bar, "::before").width)]));
    assert.equal(bars.length, 2 * names.length);
    names.forEach((name, i) => {
        const counts = new Map();
        for (const row of rows) counts.set(row[i], (counts.get(row[i]) ?? 0) + 1);
        const entropy = [...counts.values()].reduce((sum, count) => sum + count * Math.log2(rows.length / count), 0) / rows.length;
        const bits = 8 * native(file, `SELECT seq_info('clicks.${name}') ->> 'bytes'`) / rows.length;
        assert.deepEqual([bars[2 * i][0], bars[2 * i + 1][0]], [bits.toFixed(2), entropy.toFixed(2)], name);
    });
    const scale = Math.max(...bars.map(([, width]) => width)) / Math.max(...bars.map(([bits]) => bits));
    assert.ok(scale > 5 && bars.every(([bits, width]) => Math.abs(bits * scale - width) < 1.5));
});

pageTest("a dropped file's names and cells stay text", async (page) => {
    const names = ["<b>it's</b>", 'a "b".c, d#1', "order", "day /2"];
    const rows = [["<img src=x onerror=alert(1)>", "'); DROP TABLE t; --", "1", "2024-01-02"], ["&amp;", "=1+1", "9007199254740993", "2024-01-03"]];
    const csv = [names, ...rows].map((row) => row.map((cell) => `"${cell.replaceAll('"', '""')}"`).join()).join("\r\n");
    await page.evaluate((text) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], "2024 <i>Café's.csv"));
        document.getElementById("drop").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }, csv);
    await idle(page);
    assert.deepEqual(await tables(page), ["t_2024_i_café_s"]);
    assert.deepEqual(await page.locator("#result th").allTextContents(), names);
    assert.deepEqual(await page.locator("#chart bdi").allTextContents(), names);
    assert.deepEqual(await cells(page, "#result"), rows);
    assert.equal((await runExamples(page)).size, 7);
    await run(page, 'SELECT * FROM "<b>absent</b>"');
    assert.equal(await page.textContent("#sql-error"), "no such table: <b>absent</b>");
    assert.equal(await page.locator("b, i, img").count(), 0);
    await shoot(page, "markup");
});

pageTest("an ambiguous file offers its options", async (page) => {
    await choose(page, "sales.csv", "day;price\n01/02/2024;1,5\n03/04/2024;-\n");
    assert.match(await page.textContent("#load-error"), /^sales.csv was not loaded: line \d/);
    await shoot(page, "ambiguous");
    await press(page, "Load with dates=dmy");
    await press(page, "Load with null='-'");
    assert.deepEqual(await cells(page, "#result"), [["2024-02-01", "1.5"], ["2024-04-03", "NULL"]]);

    await press(page, "Options");
    await page.fill("#options", "dates=ydm");
    await press(page, "Load again");
    assert.match(await page.textContent("#load-error"), /dates/);
    assert.deepEqual(await run(page, "SELECT min(day) FROM sales"), [["2024-02-01"]]);
    await page.fill("#options", "dates=mdy, null='-'");
    await press(page, "Load again");
    assert.deepEqual([await tables(page), (await cells(page, "#result"))[0]], [["sales"], ["2024-01-02", "1.5"]]);
});

pageTest("a column that no reading fits loads as text", async (page) => {
    await choose(page, "mixed.csv", "day,give a=b\n13/01/2024,1\n01/13/2024,2\n");
    assert.deepEqual(await page.locator("#fixes button").allTextContents(), ["Load with types='day TEXT'"]);
    await press(page, "Load with types='day TEXT'");
    assert.deepEqual(await cells(page, "#result"), [["13/01/2024", "1"], ["01/13/2024", "2"]]);
    await choose(page, "odd.csv", "give a=b\n2021-02-28\n2021-02-29\n");
    assert.deepEqual(await page.locator("#fixes button").allTextContents(),
        ["Load with null='2021-02-29'", `Load with types='"give a=b" TEXT'`]);
});

pageTest("a file of many columns leaves the SQL within reach", async (page) => {
    const row = (prefix) => Array.from({ length: 300 }, (_, i) => prefix + i).join();
    await choose(page, "wide.csv", `${row("c")}\n${`${row("")}\n`.repeat(100)}`);
    assert.equal((await cells(page, "#chart")).length, 300);
    assert.ok(await page.evaluate(() => document.documentElement.scrollHeight) < 2000);
    await shoot(page, "wide");
});

pageTest("bad files are named, and change nothing", async (page) => {
    await choose(page, "good.csv", "a,b\n1,x\n");
    const bad = [["empty.csv", "", /empty|no rows/], ["book.xlsx", "PK\x03\x04 and so on", /save it as CSV/],
        ["ragged.csv", "a,b\n1,2\n3\n4,5\n", /line 3/], ["list.json", '[{"a": 1, "b": 2},\n{"a": 3, "b": 4}]', /JSON/],
        ["cut.csv.gz", gzipSync("a,b\n1,2\n").subarray(0, 15), /gzip/]];
    for (const [name, data, cause] of bad) {
        await choose(page, name, data);
        const [start, rest] = (await page.textContent("#load-error:visible")).split(" was not loaded: ");
        assert.equal(start, name);
        assert.match(rest, cause);
    }
    assert.deepEqual(await run(page, "SELECT name FROM pragma_table_list WHERE type = 'virtual'"), [["good"]]);
});

pageTest("files as people save them, as several tables", async (page) => {
    await choose(page, "cities.txt", new Uint16Array([..."\ufeffcity\tn\r\nMalmö\t1\r\n"].map((letter) => letter.charCodeAt(0))));
    await choose(page, "cities.csv.gz", gzipSync(Uint8Array.from("Report\n\nn,café\n1,Zürich\n", (letter) => letter.charCodeAt(0))));
    await press(page, "Load with encoding=windows-1252");
    assert.match(await page.textContent("#warnings"), /2 lines were/i);
    assert.deepEqual(await run(page, "SELECT city, café FROM cities JOIN cities_2 USING (n)"), [["Malmö", "Zürich"]]);
    await choose(page, "heading.csv", "a,b\n");
    assert.deepEqual(await tables(page), ["cities", "cities_2", "heading"]);
    assert.doesNotMatch(await page.textContent("#sizes"), /NaN|Infinity|undefined/);

    await page.selectOption("#tables", "cities_2");
    await idle(page);
    page.once("dialog", (dialog) => dialog.accept());
    await press(page, "Remove");
    assert.deepEqual(await tables(page), ["cities", "heading"]);
    const bytes = readFileSync(await download(page));
    assert.deepEqual([bytes.includes("cities"), bytes.includes("café")], [true, false]);
});

pageTest("SQL changes the chart and the download", async (page) => {
    await choose(page, "t.csv", "a,b\n1,x\n2,y\n");
    const count = () => page.locator("#totals dd").first().textContent();
    await run(page, "BEGIN; INSERT INTO t VALUES (3, 'z')");
    assert.equal(await count(), "3");
    await press(page, "Download the database");
    assert.match(await page.textContent("#sql-error"), /transaction is open/);
    await run(page, "ROLLBACK");
    assert.equal(await count(), "2");
    assert.deepEqual(await run(page, "SELECT NULL, x'0102', ''"), [["NULL", "blob of 2 B", ""]]);
    await run(page, `CREATE VIRTUAL TABLE many USING seq(id INTEGER PRIMARY KEY, v);
        WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 1234) INSERT INTO many SELECT i, i % 7 FROM n;
        SELECT * FROM many`);
    assert.match(await page.textContent("#outcome"), /^1,234 rows changed and 1,234 returned .* the first 500/);
    assert.equal(native(await download(page), "SELECT count(*) FROM many"), "1234");
});

pageTest("a native database opens, if the user agrees", async (page) => {
    rmSync(`${scratch}/made.db`, { force: true });
    native(`${scratch}/made.db`, "CREATE VIRTUAL TABLE \"a.b\" USING seq(id INTEGER PRIMARY KEY, v TEXT); INSERT INTO \"a.b\" VALUES (5, 'x')");
    await choose(page, "t.csv", "a,b\n1,x\n");
    for (const [answer, table] of [["dismiss", "t"], ["accept", "a.b"]]) {
        page.once("dialog", (dialog) => dialog[answer]());
        await choose(page, "copy.db", readFileSync(`${scratch}/made.db`));
        assert.deepEqual(await tables(page), [table]);
    }
    assert.deepEqual(await cells(page, "#result"), [["5", "x"]]);
    await runExamples(page);
});

pageTest("a database with a damaged table takes the place of the last", async (page) => {
    const file = save("damaged.db", "");
    native(file, `CREATE VIRTUAL TABLE sound USING seq(a); CREATE VIRTUAL TABLE broken USING seq(a);
        INSERT INTO sound VALUES (7); INSERT INTO broken VALUES (1), (2); SELECT seq_optimize('broken')`);
    execFileSync("sqlite3", [file, "DELETE FROM broken_log"]);
    await choose(page, "t.csv", "a,b\n1,x\n");
    page.once("dialog", (dialog) => dialog.accept());
    await choose(page, "damaged.db", readFileSync(file));
    assert.deepEqual([await tables(page), await cells(page, "#chart"), await cells(page, "#result:visible")], [["sound", "broken"], [], []]);
    assert.match(await page.textContent("#measure-error:visible"), /^It cannot be measured: .*broken/);
    await shoot(page, "damaged");
    page.once("dialog", (dialog) => dialog.accept());
    await press(page, "Remove");
    assert.deepEqual([await tables(page), await cells(page, "#result:visible")], [["sound"], [["7"]]]);
});

pageTest("a gzip file of several members", async (page) => {
    // Stored bytes show as they are, so the third member seems to have a header within it.
    const members = [gzipSync("n,w\n1,"), gzipSync(""), gzipSync(Buffer.from("a\n2,\x1f\x8b\b\x01xxxx\x02x\n", "latin1"), { level: 0 }), gzipSync("3,c\n")];
    await choose(page, "parts.csv.gz", Buffer.concat(members));
    await press(page, "Load with encoding=windows-1252");
    assert.deepEqual(await run(page, "SELECT n, length(w) FROM parts"), [["1", "1"], ["2", "10"], ["3", "1"]]);
    members[0][members[0].length - 8] ^= 1;
    for (const broken of [Buffer.concat(members), Buffer.concat(members.slice(1)).subarray(0, -3)]) {
        await choose(page, "broken.csv.gz", broken);
        assert.match(await page.textContent("#load-error:visible"), /not loaded: gzip/);
    }
});

pageTest("examples name their columns, and hold after a DELETE", async (page) => {
    await choose(page, "t.csv", `shop,price\n${Array.from({ length: 100 }, (_, i) => `${"ab"[i % 2]},${i}\n`).join("")}`);
    await run(page, "DELETE FROM t WHERE price < 80");
    const answer = async (title) => {
        await press(page, title);
        return [await page.locator("#result th").allTextContents(), ...await cells(page, "#result")].map(String);
    };
    assert.deepEqual(await answer("Rank and select"), ["shop,in_first_half,second_at_rowid", "a,5,83", "b,5,84"]);
    assert.deepEqual(await answer("Most frequent"), ["shop,count", "a,10", "b,10"]);
    assert.deepEqual(await answer("Median"), ["min_price,median_price,max_price", "80,89.5,99"]);
    assert.deepEqual(await answer("Groups"), ["shop,count,avg_price,max_price", "a,10,89,98", "b,10,90,99"]);
    assert.match(await page.textContent("#outcome"), /^2 rows in (under 1|[\d.]+) m?s\.$/);
    assert.doesNotMatch(await page.inputValue("#sql"), /seq_/);
});

pageTest("an example's result is on the screen", async (page) => {
    const isSeen = (selector) => page.$eval(selector, (element) => {
        const { top, bottom } = element.getBoundingClientRect();
        return top >= 0 && bottom <= document.documentElement.clientHeight;
    });
    await press(page, "Use the sample");
    for (const [width, height] of [[1280, 800], [800, 800]]) {
        await page.setViewportSize({ width, height });
        for (const title of ["First rows", "Rank and select"]) {
            await press(page, title);
            assert.deepEqual([await isSeen("#examples"), await isSeen("#result")], [true, true], `${title} at ${width}`);
        }
    }
});

pageTest("typed SQL comes back after examples and loads", async (page) => {
    await choose(page, "t.csv", "a,b\n1,x\n");
    await press(page, "Groups");
    assert.equal(await page.isVisible("#back"), false);
    await page.fill("#sql", "SELECT 'first'");
    await press(page, "Groups");
    await press(page, "Filter");
    await page.fill("#sql", "SELECT 'second'");
    await choose(page, "u.csv", "a,b\n1,x\n");
    for (const word of ["second", "first", "second"]) {
        await press(page, "Back to your SQL");
        assert.equal(await page.inputValue("#sql"), `SELECT '${word}'`);
    }
});

pageTest("panels and errors close", async (page) => {
    await choose(page, "t.csv", "a,b\n1,x\n");
    for (const [open, box] of [[() => press(page, "Options"), "#retry"], [() => choose(page, "empty.csv", ""), "#retry"],
        [() => run(page, "SELECT absent"), "#sql-error"]]) {
        await open();
        assert.equal(await page.isVisible(box), true);
        await press(page, "Close");
        assert.equal(await page.isVisible(box), false);
    }
});

pageTest("a load shows its progress, and stops", async (page) => {
    await choose(page, "t.csv", "a,b\n1,x\n");
    const [heading, rows] = sampleCsv().split(/(?<=price\n)/);
    await page.setInputFiles("#file", save("large.csv", heading + rows.repeat(10)));
    await page.waitForFunction(() => document.getElementById("doing").textContent === "Loading…" && document.getElementById("progress").position > 0);
    await shoot(page, "progress");
    await press(page, /^Stop/);
    assert.equal(await page.textContent("#load-error"), "large.csv was not loaded: stopped. Nothing was changed, and no transaction is open.");
    assert.deepEqual(await run(page, "SELECT count(*) FROM sqlite_schema WHERE name LIKE 'large%' UNION ALL SELECT a FROM t"), [["0"], ["1"]]);
    await press(page, "Load again");
    assert.deepEqual(await run(page, "SELECT seq_length('large.at'), seq_check('large')"), [["2000000", "ok"]]);
});

pageTest("the keyboard alone", async (page) => {
    const tabTo = async (selector) => {
        for (let i = 0; !await page.$(`${selector}:focus`); i++) {
            assert.ok(i < 30, selector);
            await page.keyboard.press("Tab");
        }
    };
    const key = (name) => page.keyboard.press(name).then(() => idle(page));
    const chooser = page.waitForEvent("filechooser");
    await tabTo("#choose");
    await key("Enter");
    await (await chooser).setFiles(save("days.csv", "day,n\n01/02/2024,1\n"));
    await page.waitForSelector("#fixes button:focus");
    assert.equal(await focused(page), "Load with dates=dmy");
    await key("Enter");
    await tabTo("#examples button:nth-child(2)");
    await key("Space");
    assert.equal(await focused(page), "Most frequent");
    assert.deepEqual(await cells(page, "#result"), [["2024-02-01", "1"]]);
    await tabTo("#sql");
    await key("Control+A");
    await page.keyboard.insertText(ENDLESS);
    await page.keyboard.press("Control+Enter");
    await key("Escape");
    assert.equal(await page.textContent("#outcome"), "Stopped. Nothing was changed. No transaction is open.");
    await tabTo("#download");
    await key("Enter");
    assert.equal(native(await downloaded(), "SELECT * FROM days"), "2024-02-01|1");
});

pageTest("a narrow, dark screen", async (page) => {
    const overflow = () => page.evaluate(() => document.documentElement.scrollWidth - document.documentElement.clientWidth);
    await press(page, "Use the sample");
    await shoot(page, "narrow");
    assert.equal(await overflow(), 0);
    await choose(page, `${"long".repeat(20)}.csv`, `${"name".repeat(30)},day\n${"cell".repeat(900)},01/02/2024\n`);
    assert.equal(await overflow(), 0);
    await press(page, "Load with dates=dmy");
    await shoot(page, "narrow-long");
    assert.equal(await overflow(), 0);
}, { viewport: { width: 320, height: 640 }, colorScheme: "dark" });

browserTest("page: a site that lacks its WebAssembly says so", () => {
    cpSync(`${build}/browser/site`, `${scratch}/site`, { recursive: true });
    rmSync(`${scratch}/site/sqlite-seq.wasm`);
    return serve(`${scratch}/site`);
}, async (page) => {
    await idle(page);
    assert.match(await page.textContent("#load-error"), /could not start: cannot load .*wasm: status 404/);
});
