// prepare(db, sql), beside the driver's own statements. Run it in a scratch project.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { rmSync } from "node:fs";
import Database from "better-sqlite3";
import { load, prepare } from "sqlite-seq";

const TABLE = `CREATE VIRTUAL TABLE t USING seq(k, w TEXT, b BLOB);
               INSERT INTO t VALUES (1, 'a', x'01'), (1, 'B', x'01'), (2, 'é', x'02')`;
const GROUPS = "SELECT k, count(*) AS n, min(w) FROM t GROUP BY k ORDER BY k";

rmSync("prepare.db", { force: true });
const other = new Database("prepare.db");
load(other);
other.exec(TABLE);
let ran = [];
const db = new Database("prepare.db", { timeout: 0, verbose: (sql) => ran.push(sql) });
load(db);

/** `use` gives the same with the statement as with a new one of the driver's. */
function check(statement, use, isRewritten = true) {
    ran = [];
    const ours = use(statement);
    assert.equal(ran.some((sql) => sql.includes('"seq:group"')), isRewritten, statement.source);
    assert.deepEqual(ours, use(db.prepare(statement.source)));
}
const all = (statement) => statement.all();
const changeSchema = () => other.exec("CREATE TABLE passing(a); DROP TABLE passing");

// ---- The methods of a statement ----

for (const use of [
    all,
    (statement) => statement.get(),
    (statement) => [...statement.iterate()],
    (statement) => statement.run().changes,
    (statement) => statement.pluck().all(),
    (statement) => statement.raw().safeIntegers().all(),
    (statement) => statement.pluck().expand().all(),
    (statement) => statement.raw().pluck().pluck(false).get(),
    (statement) => [statement.raw().all(), changeSchema() && statement.pluck(false).all()],
    (statement) => [statement.all(), statement.columns(), statement.reader, statement.readonly, statement.database],
    (statement) => Array.from(statement.iterate(), () => statement.busy),
]) {
    check(prepare(db, GROUPS), use);
}
const filtered = "SELECT count(*) FROM t WHERE k = ? AND b = :b";
check(prepare(db, filtered), (statement) => [1, 2].map((k) => statement.get(k, { b: Buffer.of(k) })));
check(prepare(db, filtered), (statement) => {
    const named = { b: Buffer.of(1) };
    statement.bind(1, named);
    named.b[0] = 2;
    changeSchema();
    return statement.get();
});
const made = prepare(db, GROUPS);
db.defaultSafeIntegers();
assert.equal(made.get().n, 2);
assert.equal(prepare(db, GROUPS).get().n, 2n);
db.defaultSafeIntegers(false);

// What cannot gain is the driver's own statement.
for (const sql of ["SELECT w FROM t WHERE rowid = ?", "INSERT INTO t(k) VALUES (?)", "BEGIN"]) {
    assert.equal(Object.getPrototypeOf(prepare(db, sql)), Object.getPrototypeOf(db.prepare(sql)));
}

// ---- Changes after it is prepared ----

const groups = prepare(db, GROUPS);
check(groups, all);
ran = [];
groups.all();
assert.ok(!ran.some((sql) => sql.includes("seq_rewrite(")));
other.exec("DROP TABLE t; CREATE VIRTUAL TABLE t USING seq(w TEXT, pad, k REAL); INSERT INTO t VALUES ('z', 7, 0.5)");
check(groups, all);
db.exec("CREATE TEMP TABLE t AS SELECT 3 AS k, 'y' AS w");
check(groups, all, false);
db.exec("DROP TABLE temp.t");
other.exec("DROP TABLE t");
assert.throws(() => groups.all(), { message: "no such table: t" });
other.exec(TABLE);
check(groups, all);

for (const [name, varargs] of [["sum", false], ["avg", true]]) {
    const statement = prepare(db, `SELECT ${name}(k) FROM t`);
    check(statement, all);
    assert.equal(db.aggregate(name, { start: "", varargs, step: (text, k) => text + k }), db);
    check(statement, all, false);
}

// ---- Errors ----

assert.throws(() => prepare(db, "SELECT count(nothing_such) FROM t"), { message: "no such column: nothing_such" });
assert.throws(() => prepare(db, `${GROUPS}; ${GROUPS}`), /more than one statement/);
assert.throws(() => prepare(db, filtered).get(), /Too few parameter values|Missing named/);
assert.throws(() => prepare("prepare.db", GROUPS), /needs a connection/);
other.exec("BEGIN EXCLUSIVE");
assert.throws(() => groups.all(), { code: "SQLITE_BUSY", message: "database is locked" });
other.exec("COMMIT");
check(groups, all);
db.close();
assert.throws(() => groups.all(), /connection is not open/);
