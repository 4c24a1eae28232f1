// The package's types, which only the compiler reads.
import Database from "better-sqlite3";
import { NO_ANSWER, accessMany, importCsv, load, loadablePath, prepare, rankMany, selectMany } from "sqlite-seq";

load(new Database(":memory:"));
export const path: string = loadablePath();
export const rows: number = importCsv(new Database(":memory:"), "t", "t.csv", "header=1").rows;

const db = new Database(":memory:");
const values: BigInt64Array = accessMany(db, "t.v", BigInt64Array.of(1n));
export const none: boolean = selectMany(db, "t.v", values, rankMany(db, "t.v", values, values))[0] === NO_ANSWER;

export const counts: unknown[] = prepare(db, "SELECT count(*) FROM t").pluck().all();

// @ts-expect-error: it is the driver's statement, which has no such method
prepare(db, "SELECT 1").fetchall();

// @ts-expect-error: numbers are not a BigInt64Array
accessMany(db, "t.v", [1, 2]);

// @ts-expect-error: a file's name is no connection
load("test.db");
