// The npm package, run in a scratch project beside main_job.sql.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import Database from "better-sqlite3";
import { NO_ANSWER, accessMany, importCsv, load, loadablePath, rankMany, selectMany } from "sqlite-seq";

const require = createRequire(import.meta.url);
assert.equal(require("sqlite-seq").load, load);

const writer = new Database("test.db");
load(writer);
load(writer);
writer.exec(readFileSync("main_job.sql", "utf8"));
writer.close();

const db = new Database("test.db");
db.loadExtension(loadablePath());
const value = (sql, ...bound) => db.prepare(sql).pluck().get(...bound);
assert.equal(value("SELECT * FROM verdict"), "50000 right, ok");
assert.equal(value("SELECT seq_version()"), require("sqlite-seq/package.json").version);
assert.equal(value("PRAGMA integrity_check"), "ok");

// Numbers are bound as floats, and only a BigInt holds every integer.
assert.equal(value("SELECT seq_select('clicks.page', ?, ?)", 2500, 1), 1);
db.defaultSafeIntegers();
db.prepare("INSERT INTO clicks VALUES (?)").run(2n ** 63n - 1n);
assert.equal(value("SELECT seq_access('clicks.page', ?)", 50001), 2n ** 63n - 1n);

assert.throws(() => load("test.db"), /needs a connection/);

// ---- Many queries in one call ----

const big = (...numbers) => BigInt64Array.from(numbers, BigInt);
db.exec("CREATE VIRTUAL TABLE digits USING seq(v); INSERT INTO digits VALUES (3), (1), (4), (1), (-5)");
for (const source of ["digits.v", value("SELECT seq_recode('digits', '')")]) {
    assert.deepEqual(accessMany(db, source, big(9, 5, 6, 1).subarray(1)), big(-5, NO_ANSWER, 3));
    assert.deepEqual(rankMany(db, source, big(1, 1, 9), big(3, 99, 5)), big(1, 2, 0));
    assert.deepEqual(selectMany(db, source, big(1, 1), big(2, 3)), big(4, NO_ANSWER));
    assert.deepEqual(rankMany(db, source, big(), big()), big());
}
assert.deepEqual(accessMany(db, "clicks.page", big(50001)), big(2n ** 63n - 1n));
assert.throws(() => accessMany(db, "digits", new Float64Array(1)), /positions must be a BigInt64Array/);
assert.throws(() => rankMany(db, "digits", [1n], big(1)), /values must be a BigInt64Array/);
assert.throws(() => selectMany(db, "digits", big(1), big(1, 2)), /differ in length: 1 and 2/);
assert.throws(() => accessMany(db, null, big(1)), /source must be/);
assert.throws(() => accessMany("test.db", "digits", big(1)), /needs a connection/);

// ---- importCsv, in small pieces ----

require("sqlite-seq/packages/node/import.js").settings.pieceBytes = 1001;
const rows = Array.from({ length: 20000 }, (_, i) => [i, `é\n"${i % 7}`]);
const csv = `n;w\n${rows.map(([n]) => `${n};"é\n""${n % 7}"\n`).join("")}`;
const files = new Database(":memory:");
load(files);
const all = (sql) => files.prepare(sql).raw().all();

function loadFile(content, options) {
    writeFileSync("rows.csv", content);
    return importCsv(files, "t", "rows.csv", options);
}

assert.throws(() => loadFile(`${csv}-;x`), /line 40002, column n: '-'/);
assert.throws(() => loadFile(gzipSync(`n;w\n1;2;3\n${csv.repeat(9)}`)), /line 2 has 3 cells/);
assert.throws(() => loadFile(gzipSync(csv).subarray(0, -20)), /gzip: unexpected end of file/);
assert.throws(() => importCsv(files, "t", "absent.csv"), /ENOENT/);
assert.throws(() => importCsv(files, "t", "."), /must be a file/);
assert.throws(() => importCsv("test.db", "t", "rows.csv"), /needs a connection/);
assert.throws(files.transaction(() => {
    assert.equal(loadFile(`${csv}-;x\n0,5;y`, "null=-").columns[0].type, "REAL");
    throw new Error("undone");
}), /undone/);
assert.deepEqual(all("SELECT * FROM sqlite_schema"), []);

function progressOf(isTTY, content) {
    const { write, isTTY: wasTTY } = process.stderr;
    let shown = "";
    Object.assign(process.stderr, { isTTY, write: (text) => shown += text });
    try {
        assert.equal(loadFile(content).rows, rows.length);
    } finally {
        Object.assign(process.stderr, { isTTY: wasTTY, write });
    }
    return shown;
}

const wide = Buffer.from(`\ufeff${csv}`, "utf16le");
assert.match(progressOf(true, csv), /checking 50%.*loading 100%/s);
assert.equal(progressOf(false, Buffer.concat([gzipSync(wide.subarray(0, 999)), gzipSync(wide.subarray(999))])), "");
assert.deepEqual(all("SELECT * FROM t"), [...rows, ...rows]);

// Zeros may pad a member, up to the end of a block that is read or past it.
const [head, tail] = [gzipSync(csv.slice(0, 999)), gzipSync(csv.slice(999))];
for (const padding of [1, 512, 65536 - head.length, 200000]) {
    files.exec("DROP TABLE t");
    loadFile(Buffer.concat([head, Buffer.alloc(padding), tail, Buffer.alloc(padding)]));
    assert.deepEqual(all("SELECT * FROM t"), rows);
}
assert.throws(() => loadFile(Buffer.concat([gzipSync(csv), Buffer.from("\0\0stray")])), /gzip: incorrect header/);
