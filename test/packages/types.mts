// The package's types, which only the compiler reads.
import Database from "better-sqlite3";
import { importCsv, load, loadablePath } from "sqlite-seq";

load(new Database(":memory:"));
export const path: string = loadablePath();
export const rows: number = importCsv(new Database(":memory:"), "t", "t.csv", "header=1").rows;

// @ts-expect-error: a file's name is no connection
load("test.db");
