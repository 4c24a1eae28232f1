// The failures that doc/orms.md warns of, on the database that its Drizzle example leaves.
import assert from "node:assert/strict";
import Database from "better-sqlite3";
import { drizzle } from "drizzle-orm/better-sqlite3";
import { integer, sqliteTable, text } from "drizzle-orm/sqlite-core";
import { load } from "sqlite-seq";

function open(before, after) {
    const connection = new Database("app.db").exec(before);
    load(connection);
    return connection.exec(after);
}

// Defensive mode, which better-sqlite3 turns on, misses the shadow tables after a late load.
const write = "DELETE FROM clicks_chunks WHERE 0";
const readSchema = "PRAGMA journal_mode";
assert.equal(open(readSchema, "SELECT * FROM clicks").prepare(write).run().changes, 0);
for (const before of ["", readSchema]) {
    const connection = open(before, "PRAGMA writable_schema = RESET");
    assert.throws(() => connection.exec(write), /may not be modified/);
}

const db = drizzle(open("", "BEGIN"));
const clicks = sqliteTable("clicks", { id: integer("rowid").primaryKey(), page: text("page") });
assert.deepEqual(db.select().from(clicks).all(), [{ id: 1, page: "cart" }]);
assert.throws(() => db.insert(clicks).values({ page: "help" }).returning().get(), /use last_insert_rowid/);
assert.equal(db.select().from(clicks).all().length, 1);
