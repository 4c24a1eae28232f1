// The ES module, under Node.js, beside the native extension.
import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { SqliteError, open as openWith } from "../../packages/browser/index.js";
import { sampleCsv } from "../../packages/browser/playground/sample.js";
import { build, native, root, save, scratch, test } from "./harness.mjs";

const wasm = pathToFileURL(`${build}/browser/sqlite-seq.wasm`);
const open = (options) => openWith({ wasm, ...options });
const first = (db, ...query) => db.query(...query).rows[0];
const text = (path) => readFileSync(`${root}/${path}`, "utf8");
const lines = (db, sql) => db.query(sql).rows.map((row) => row.join("|")).join("\n");
const goldenSets = readdirSync(`${root}/test/golden`).filter((name) => /^\d+$/.test(name)).sort((a, b) => a - b);

test("module: the main job", async () => {
    const db = await open();
    db.query(text("test/packages/main_job.sql"));
    assert.deepEqual(first(db, "SELECT * FROM verdict"), ["50000 right, ok"]);
    assert.equal(native(save("main.db", db.export()), "SELECT * FROM verdict"), "50000 right, ok");
});

test("module: onStatement counts the rows that a write changed", async () => {
    const db = await open();
    const seen = [];
    const onStatement = ({ keyword, changes }) => seen.push([keyword, changes, db.inTransaction]);
    assert.throws(() => db.query(`CREATE VIRTUAL TABLE t USING seq(a); ; -- UPDATE
        /* DELETE */ insert INTO t VALUES (1), (2), (3); BEGIN; WITH n AS (SELECT 1) SELECT * FROM n;
        WITH n AS (SELECT 1) DELETE FROM t WHERE a NOT IN n; UPDATE t SET a = 0 WHERE 0; COMMIT;
        SELECT seq_optimize('t'); DELETE FROM absent`, [], { onStatement }), /no such table/);
    assert.deepEqual(seen, [["CREATE", undefined, false], ["INSERT", 3, false], ["BEGIN", undefined, true], ["WITH", undefined, true],
        ["WITH", 2, true], ["UPDATE", 0, true], ["COMMIT", undefined, false], ["SELECT", undefined, false]]);
});

test("module: a SELECT is rewritten, and its errors are the original's", async () => {
    const db = await open();
    const sql = "SELECT k, count(*) AS n, median(v) FROM t WHERE v > ? GROUP BY k ORDER BY k";
    const made = db.query(`CREATE VIRTUAL TABLE t USING seq(k, v); INSERT INTO t VALUES (1, 2), (1, 5), (2, 9);
                           SELECT count(*) FROM t; SELECT sum(v) AS total FROM t; -- the end`);
    assert.deepEqual(made, { columns: ["total"], rows: [[16]], count: 1 });
    assert.deepEqual(db.query(sql, [0]), { columns: ["k", "n", "median(v)"], rows: [[1, 2, 3.5], [2, 1, 9]], count: 2 });
    assert.match(db.query(`EXPLAIN QUERY PLAN ${sql}`, [0]).rows[0][3], /VIRTUAL TABLE .* GROUP BY k/);
    assert.throws(() => db.query("SELECT count(nothing_such) FROM t"), { message: "no such column: nothing_such" });
    db.query("DROP TABLE t; CREATE TABLE t AS SELECT 3 AS k, 4 AS v");
    assert.deepEqual(first(db, sql, [0]), [3, 1, 4]);
});

test("module: it has every function of the native extension", async () => {
    const sql = `SELECT name FROM (SELECT name FROM pragma_function_list UNION SELECT name FROM pragma_module_list)
                 WHERE name GLOB 'seq*' OR substr(name, 1, instr(name, '_')) IN ('fm_', 'rel_', 'perm_', 'set_') ORDER BY 1`;
    const db = await open();
    assert.equal(lines(db, sql), native(":memory:", sql));
    assert.equal(lines(db, "SELECT word FROM seq_tokens('To be')"), "to\nbe");
});

for (const set of goldenSets) {
    test(`module: golden database ${set}`, async () => {
        const bytes = readFileSync(`${root}/test/golden/${set}/database.db`);
        const db = await open({ bytes });
        const file = save(`golden-${set}.db`, bytes);
        const questions = ["a", "up", "saw", "w", "a_select", "a_access", "a_compact", "a_archive"].map((name) =>
            `SELECT rowid, ${name}, seq_rank('t.${name}', ${name}, rowid), seq_select('t.${name}', ${name}, 2) FROM t`);
        for (const sql of [...questions, "SELECT * FROM s", "SELECT seq_check('t'), seq_check(blob) FROM blobs"]) {
            assert.equal(lines(db, sql).trimEnd(), native(file, sql), sql);
        }
    });
}

test("module: the same statements store the same bytes as natively", async () => {
    const script = text(`test/golden/${goldenSets.at(-1)}/database.sql`);
    const db = await open();
    db.query(script);
    native(`${scratch}/same.db`, script);
    for (const sql of ["SELECT hex(blob) FROM blobs", "SELECT id, hex(data) FROM t_chunks", "SELECT id, hex(data) FROM t_log"]) {
        assert.ok(lines(db, sql) === native(`${scratch}/same.db`, sql), sql);
    }
});

test("module: an import stores the same bytes as natively", async () => {
    const csv = sampleCsv();
    const db = await open();
    db.query("SELECT seq_config('threads', 2)"); // there are none
    const report = native(`${scratch}/import.db`, `SELECT seq_import('t', readfile('${save("sample.csv", csv)}'))`);
    assert.deepEqual(db.importCsv("t", csv), JSON.parse(report));
    const sql = "SELECT id, hex(data) FROM t_chunks";
    assert.ok(lines(db, sql).length > 1e6 && lines(db, sql) === native(`${scratch}/import.db`, sql));
});

test("module: values go in and come back", async () => {
    const db = await open();
    const cases = [[null, "null"], [-7, "integer"], [2 ** 53 - 1, "integer"], [2n ** 53n + 1n, "integer"], [-(2n ** 63n), "integer"],
        [0.1, "real"], [1e300, "real"], [-Infinity, "real"], ["", "text"], ["\ufeffa\0'é😀", "text"],
        [new Uint8Array(0), "blob"], [new Uint8Array(40e6).fill(7), "blob"]];
    for (const [value, type] of cases) assert.deepEqual(first(db, "SELECT ?1, typeof(?1)", [value]), [value, type]);
    assert.deepEqual(first(db, "SELECT ?, ?; -- a comment", [true, 5n]), [1, 5]);
});

test("module: a script gives its last rows", async () => {
    const db = await open();
    assert.deepEqual(db.query(" ; -- nothing"), { columns: [], rows: [], count: 0 });
    const script = "SELECT 0;; CREATE TABLE t(a); INSERT INTO t VALUES (1), (2), (3); SELECT a AS é FROM t; DELETE FROM t";
    assert.deepEqual(db.query(script, [], { maxRows: 2 }), { columns: ["é"], rows: [[1], [2]], count: 3 });
    assert.deepEqual(first(db, "SELECT count(*) FROM t"), [0]);
});

test("module: the clock and random numbers are the host's", async () => {
    const [db, other] = [await open(), await open()];
    const before = Math.floor(Date.now() / 1000);
    const [now] = first(db, "SELECT unixepoch()");
    assert.ok(before <= now && now <= Date.now() / 1000);
    process.env.TZ = "Asia/Kolkata";
    assert.deepEqual(first(db, "SELECT datetime('2024-01-31 20:00', 'localtime')"), ["2024-02-01 01:30:00"]);
    assert.notDeepEqual(first(db, "SELECT randomblob(16)"), first(other, "SELECT randomblob(16)"));
});

test("module: errors name their cause", async () => {
    const db = await open();
    assert.throws(() => db.query("SELECT * FROM absent"), (error) => error instanceof SqliteError && error.code === 1);
    assert.throws(() => db.query("SELECT seq_access('absent', 1)"), /seq_access: .*absent/);
    assert.throws(() => db.query("SELECT ?"), /parameters number 1, and the values given 0/);
    assert.throws(() => db.query("SELECT ?; SELECT 2", [1]), /only one statement/);
    assert.throws(() => db.query("SELECT ?", [undefined]), /parameter 1 must be/);
    assert.throws(() => db.query("SELECT ?", [2n ** 63n]), /does not fit/);
    assert.throws(() => db.query("SELECT ?", "a"), /must be an array/);
    assert.throws(() => db.query("SELECT 1\0"), /no NUL/);
    assert.throws(() => db.query("ATTACH 'file.db' AS other"), /unable to open/);
    assert.throws(() => db.query("SELECT sqlite_seq_read_file(0)"), /no file/);
    assert.throws(() => db.importCsv("t", new Blob(["a"])), /needs a string/);
    assert.throws(() => db.importCsv("t", "a,b\n1,2\n3\n"), /line 3/);
    db.query("BEGIN");
    assert.throws(() => db.export(), /transaction is open/);
    db.close();
    assert.throws(() => db.query("SELECT 1"), /closed/);
    await assert.rejects(open({ bytes: new Uint8Array(4096).fill(1) }), /not a database/);
    await assert.rejects(open({ wasm: new URL("absent.wasm", wasm) }), /cannot load .*absent.wasm.* emcc/);
});

test("module: other encodings are converted", async () => {
    const db = await open();
    const words = { "windows-1250": [0xf2], "koi8-r": [0xf1], shift_jis: [0x93, 0x8c] };
    for (const [encoding, bytes] of Object.entries(words)) {
        db.importCsv("t", Uint8Array.of(119, 10, ...bytes), `encoding=${encoding}`);
    }
    assert.deepEqual(db.query("SELECT w FROM t").rows, [["ň"], ["Я"], ["東"]]);
    assert.throws(() => db.importCsv("t", "w", "encoding=runes"), /no converter/);
});

test("module: what needs a file is an error, and the database stays", async () => {
    const db = await open({ bytes: (await open()).export() });
    db.query("CREATE VIRTUAL TABLE t USING seq(a); INSERT INTO t VALUES (1), (2)");
    assert.throws(() => db.query("PRAGMA temp_store_directory = '/tmp'"), /not a writable directory/);
    assert.throws(() => db.query("VACUUM INTO 'copy.db'"), /unable to open/);
    for (const [name] of db.query("PRAGMA pragma_list").rows) {
        const fresh = await open();
        for (const value of ["", " = '/tmp'", " = 'file'", " = 1"]) {
            try {
                fresh.query(`PRAGMA ${name}${value}`);
            } catch (error) {
                assert.ok(error instanceof SqliteError, `PRAGMA ${name}${value}: ${error}`);
            }
        }
    }
    db.query("ATTACH '' AS spare; PRAGMA spare.journal_mode = DELETE; BEGIN; CREATE TABLE spare.s(a); INSERT INTO t VALUES (3); COMMIT");
    assert.deepEqual(first(db, "SELECT sum(a), seq_check('t') FROM t"), [6, "ok"]);
});

test("module: hard_heap_limit bounds SQLite's memory and the extension's", async () => {
    const db = await open();
    db.query("CREATE VIRTUAL TABLE t USING seq(a); INSERT INTO t VALUES (1), (2)");
    const large = ["SELECT length(randomblob(30000000))", "SELECT length(seq_build(pos)) FROM seq_unpack(zeroblob(3000000), 'u8')"];
    for (const sql of large) assert.ok(first(db, sql)[0] > 0, sql);
    db.query("PRAGMA hard_heap_limit = 20000000");
    for (const sql of large) assert.throws(() => db.query(sql), { code: 7 }, sql);
    assert.deepEqual(first(db, "SELECT sum(a), seq_check('t') FROM t"), [3, "ok"]);
});

test("module: a reader's failure loads nothing", async () => {
    const db = await open({ wasm: readFileSync(wasm) });
    const bytes = new TextEncoder().encode("a,b\n1,2\n3,4\n");
    let passes = 0;
    const failing = (offset) => {
        if (offset === 0) passes++;
        if (passes === 2 && offset > 8) throw new Error("unplugged");
        return bytes.subarray(offset, offset + 3);
    };
    assert.throws(() => db.importCsv("t", failing), /unplugged/);
    assert.throws(() => db.importCsv("t", () => "a,b"), /must return a Uint8Array/);
    assert.throws(() => db.importCsv("t", () => db.query("SELECT 1")), /must not use the database/);
    assert.equal(db.query("SELECT * FROM sqlite_schema").count, 0);
    assert.equal(db.importCsv("t", (offset) => bytes.subarray(offset, offset + 1)).rows, 2);
});

test("module: an import that is stopped at any point has loaded nothing", async () => {
    let polls = Infinity;
    const db = await open({ shouldStop: () => --polls < 0 });
    db.importCsv("t", "n\n1\n");
    for (let allowed = 0, isLoaded = false; !isLoaded; allowed++) {
        polls = allowed;
        try {
            isLoaded = db.importCsv("t", "n\n2\n").rows === 1;
        } catch (error) {
            assert.equal(error.code, 9);
        }
    }
    polls = Infinity;
    assert.deepEqual(db.query("SELECT n FROM t").rows, [[1], [2]]);
});

test("module: shouldStop interrupts SQLite's loops and the extension's", async () => {
    let polls = Infinity;
    const db = await open({ shouldStop: () => --polls < 0 });
    db.importCsv("t", sampleCsv());
    for (const sql of ["WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT count(*) FROM n", "DELETE FROM t WHERE ms > 30"]) {
        polls = 50;
        assert.throws(() => db.query(sql), { code: 9 }, sql);
    }
    polls = Infinity;
    const [blob] = first(db, "SELECT seq_recode('t.ms', 'layout=fast')");
    polls = 2; // this statement has only a few instructions
    assert.throws(() => db.query("SELECT seq_recode(?, 'layout=compact')", [blob]), { code: 9 });
    polls = Infinity;
    assert.deepEqual(first(db, "SELECT count(*), seq_check('t') FROM t"), [200000, "ok"]);
});

test("module: a file in WAL mode opens, grows and goes back", async () => {
    native(`${scratch}/wal.db`, "PRAGMA journal_mode = WAL; CREATE VIRTUAL TABLE t USING seq(a); INSERT INTO t VALUES (1), (2)");
    const db = await open({ bytes: readFileSync(`${scratch}/wal.db`) });
    db.query("INSERT INTO t VALUES (4); CREATE TABLE big AS SELECT zeroblob(5000000); VACUUM");
    assert.equal(native(save("back.db", db.export()), "SELECT sum(a) FROM t; PRAGMA integrity_check"), "7\nok");
    const empty = await open({ bytes: (await open()).export() });
    assert.equal(empty.query("SELECT * FROM sqlite_schema").count, 0);
});

test("module: memory past 2 GiB is used, and running out of it is an error", async () => {
    const db = await open();
    db.query("CREATE TABLE filler(a); CREATE VIRTUAL TABLE t USING seq(word TEXT)");
    const fill = () => db.query("INSERT INTO filler VALUES (zeroblob(100000000))");
    for (let i = 0; i < 22; i++) fill();
    const long = "é".repeat(30e6);
    assert.ok(first(db, "SELECT ?", [long])[0] === long);
    assert.equal(db.importCsv("clicks", sampleCsv()).rows, 200000);
    assert.throws(() => db.export(), /could not be copied/);
    assert.throws(() => {
        for (let i = 0; i < 22; i++) fill();
    }, { code: 7 });
    db.query("DELETE FROM filler");
    assert.deepEqual(first(db, "SELECT seq_check('clicks')"), ["ok"]);
});
