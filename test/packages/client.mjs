// The npm package, run in a scratch project beside main_job.sql.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import Database from "better-sqlite3";
import { load, loadablePath } from "sqlite-seq";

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
