// The package's types, which only the compiler reads.
import Database from "better-sqlite3";
import { load, loadablePath } from "sqlite-seq";

load(new Database(":memory:"));
export const path: string = loadablePath();

// @ts-expect-error: a file's name is no connection
load("test.db");
