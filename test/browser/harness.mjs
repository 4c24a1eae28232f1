// What the tests share: their list, the folders, and the native extension to compare with.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("../..", import.meta.url));
export const build = process.env.SEQ_BUILD;
export const scratch = mkdtempSync(join(tmpdir(), "seq-browser-"));
process.on("exit", () => rmSync(scratch, { recursive: true }));

export const tests = [];
export const cleanups = [];
export const test = (name, body) => tests.push({ name, body });

export function save(name, data) {
    writeFileSync(join(scratch, name), data);
    return join(scratch, name);
}

/** What the sqlite3 shell prints, with seq.so. */
export function native(file, sql) {
    const options = ["-init", "/dev/null", "-bail", "-cmd", `.load '${build}/seq'`];
    return execFileSync("sqlite3", [...options, file], { input: sql, encoding: "utf8", maxBuffer: 1 << 28 }).trimEnd();
}
