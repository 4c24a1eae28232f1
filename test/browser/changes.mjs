// What the playground says of changes, and how it guards them.
import assert from "node:assert/strict";
import { ENDLESS, choose, download, idle, pageTest, press, run, shoot, tables } from "./actions.mjs";

const OPEN = "A transaction is open: COMMIT keeps its changes, and ROLLBACK undoes them.";
const CLOSED = "No transaction is open.";
const NUMBERS = `n\n${Array.from({ length: 5000 }, (_, i) => `${i}\n`).join("")}`;

const outcome = async (page) => (await page.textContent("#outcome")).replace(/ in (under 1|[\d.]+) m?s/, "");
const totals = (page) => page.locator("#totals dt").allTextContents();
const rowCount = (page) => page.locator("#totals dd").first().textContent();

/** Presses Stop as the page next asks its worker to measure a table. */
const stopMeasuring = (page) => page.evaluate(() => {
    const { postMessage } = Worker.prototype;
    Worker.prototype.postMessage = async function (message) {
        if (message.job === "measure") {
            Worker.prototype.postMessage = postMessage;
            document.getElementById("stop").click();
            while (await fetch(message.permit).catch(() => false));
        }
        postMessage.call(this, message);
    };
});

/** Does something, gives that answer to any question, and returns the questions. */
async function asked(page, answer, action) {
    const questions = [];
    const reply = (dialog) => questions.push(dialog.message() || dialog.type()) && dialog[answer]();
    page.on("dialog", reply);
    await action();
    page.off("dialog", reply);
    return questions;
}

pageTest("a write says how many rows it changed", async (page) => {
    await choose(page, "t.csv", NUMBERS);
    for (const [sql, expected] of [
        ["DELETE FROM t WHERE n < 1200", "1,200 rows changed."],
        ["UPDATE t SET n = 0 WHERE n < 0", "0 rows changed."],
        ["CREATE VIRTUAL TABLE u USING seq(a)", "Done."],
        ["INSERT INTO u VALUES (1), (2); DELETE FROM u WHERE a = 1; SELECT * FROM u", "3 rows changed and 1 returned."],
        ["INSERT INTO u VALUES (3); BEGIN; DELETE FROM t; ROLLBACK", "1 row changed."],
        ["BEGIN; DELETE FROM u", `2 rows changed. ${OPEN}`],
        ["SAVEPOINT s; DELETE FROM t; ROLLBACK TO s; COMMIT", "Done."],
        ["INSERT INTO u VALUES (4); SELECT absent", "The first statement was kept, with 1 row changed."],
    ]) {
        await run(page, sql);
        assert.equal(await outcome(page), expected, sql);
    }
});

pageTest("Stop says what was kept", async (page) => {
    await choose(page, "t.csv", "a,b\n1,x\n");
    const [insert, endless] = ["INSERT INTO t VALUES (2, 'y');", `INSERT INTO t(a) ${ENDLESS}`];
    const first = "The first statement was kept, with 1 row changed.";
    for (const [sql, expected, rows] of [
        [endless, `Nothing was changed. ${CLOSED}`, "1"],
        [`${insert} ${endless}`, `${first} ${CLOSED}`, "2"],
        [`${insert} BEGIN; ${insert} ${endless}`, `${first} The whole transaction was rolled back. ${CLOSED}`, "3"],
        [`BEGIN; ${insert} ${ENDLESS}`, `The first 2 statements were kept, with 1 row changed. ${OPEN}`, "4"],
        [endless, `The whole transaction was rolled back. ${CLOSED}`, "3"],
    ]) {
        await page.fill("#sql", sql);
        await page.click("#run");
        await press(page, /^Stop/);
        assert.deepEqual([await outcome(page), await rowCount(page)], [`Stopped. ${expected}`, rows], sql);
    }
});

pageTest("Stop while it measures leaves no old figure", async (page) => {
    for (const [action, expected, rows] of [
        [() => choose(page, "t.csv", NUMBERS), `t.csv was loaded as t. 100 rows. ${CLOSED}`, "5,000"],
        [() => run(page, "DELETE FROM t WHERE n < 10"), `10 rows changed. ${CLOSED}`, "4,990"],
        [() => run(page, "BEGIN; DELETE FROM t WHERE n < 20"), `10 rows changed. ${OPEN}`, "4,980"],
    ]) {
        await stopMeasuring(page);
        await action();
        assert.deepEqual([await outcome(page), await totals(page), await page.isVisible("#chart")], [expected, [], false]);
        assert.match(await page.textContent("#measure-error:visible"), /^Measuring was stopped/);
        await shoot(page, "unmeasured");
        await press(page, "Measure");
        assert.equal(await rowCount(page), rows);
    }
});

pageTest("the file's size is shown only while the table holds the file", async (page) => {
    const compares = async () => (await totals(page)).includes("Smaller by");
    await choose(page, "t.csv", NUMBERS);
    for (const [sql, expected] of [
        ["CREATE TABLE other(a); INSERT INTO other VALUES (1)", true],
        ["BEGIN; INSERT INTO t VALUES (1)", false],
        ["ROLLBACK", true],
        ["UPDATE t SET n = 0", false],
        ["CREATE TABLE u AS SELECT * FROM t; DROP TABLE t; CREATE VIRTUAL TABLE t USING seq(from=u)", false],
    ]) {
        await run(page, sql);
        assert.equal(await compares(), expected, sql);
    }
    await choose(page, "part.csv", NUMBERS);
    await press(page, "Options");
    await page.fill("#options", "rows=1000");
    await press(page, "Load again");
    assert.deepEqual([await rowCount(page), await totals(page)], ["1,000", ["Rows", "Stored, and indexed"]]);
    assert.equal(await page.textContent("#warnings"), "4,000 lines were left out");
});

pageTest("Load again asks before it discards changes", async (page) => {
    const loadAgain = (answer) => asked(page, answer, () => press(page, "Load again"));
    await choose(page, "t.csv", "a,b\n1,x\n");
    await press(page, "Options");
    assert.deepEqual(await loadAgain("dismiss"), []);
    for (const change of ["UPDATE t SET a = 2", "DROP TABLE t; CREATE TABLE t AS SELECT 2 AS a"]) {
        await press(page, "Options");
        await run(page, change);
        for (const [answer, value] of [["dismiss", "2"], ["accept", "1"]]) {
            assert.match(String(await loadAgain(answer)), /^The table t has changed since t.csv was loaded/);
            assert.deepEqual(await run(page, "SELECT a FROM t"), [[value]]);
        }
    }
});

pageTest("leaving asks, if a table would be lost", async (page) => {
    const reload = async () => {
        const questions = await asked(page, "accept", () => page.reload());
        await idle(page);
        return questions.length;
    };
    await page.click("h1"); // a browser asks only after the user has done something
    assert.equal(await reload(), 0);

    await choose(page, "t.csv", "a,b\n1,x\n");
    const [licences] = await Promise.all([page.context().waitForEvent("page"), page.click("footer a")]);
    await licences.waitForURL(/NOTICES.txt$/);
    await licences.close();
    assert.deepEqual(await tables(page), ["t"]);
    const file = await download(page);
    assert.equal(await reload(), 0);

    for (const [sql, questions] of [["SELECT * FROM t", 0], ["DELETE FROM t", 1]]) {
        await page.setInputFiles("#file", file);
        await idle(page);
        await run(page, sql);
        assert.equal(await reload(), questions, sql);
    }
    await choose(page, "t.csv", "a,b\n1,x\n");
    await page.click("h1");
    assert.equal(await reload(), 1);
});
