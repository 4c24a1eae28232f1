// The worker: it holds the database, and does the page's jobs one at a time.
import { open } from "../index.js";
import { gunzip } from "./gzip.js";
import { quoteName } from "./quote.js";
import { sampleCsv } from "./sample.js";
import { runScript } from "./script.js";
import { fingerprint, freeName, measure, seqTables } from "./tables.js";

/**
 * A file and how to load it. The new table takes the place of `table`, which had `fingerprint` when it was loaded.
 * @typedef {{file: File, options: string, table?: string, fingerprint?: string}} Attempt
 */

/**
 * What comes with the end of each job. `version` differs after anything that may have changed a table, and is empty if
 * there is none.
 * @typedef {{version: string, inTransaction: boolean, account: import("./script.js").Account}} Status
 */

const POLL_MILLISECONDS = 100;
const PIECE_BYTES = 1 << 20;
/** If more of a file's lines are left out than this share of its rows, its size says nothing about the table's. */
const MOST_LEFT_OUT = 0.001;

/** @type {import("../index.js").Database} */
let db;
/** Of the last SQL that the user ran. @type {Status["account"]} */
let account = { ran: 0, wasRolledBack: false };
let permit = "";
let nextPoll = 0;
let wasStopped = false;

/**
 * A busy worker gets no messages, and shared memory needs special headers from the server. So a job comes with the
 * URL of a blob, which the page revokes to stop it.
 */
function shouldStop() {
    if (!permit || performance.now() < nextPoll) return false;
    try {
        const request = new XMLHttpRequest();
        request.open("GET", permit, false);
        request.send();
    } catch {
        return wasStopped = true;
    }
    nextPoll = performance.now() + POLL_MILLISECONDS;
    return false;
}

/** @param {string} doing @param {number} [share] */
const report = (doing, share) => postMessage({ progress: { doing, share } });

/** @param {Blob} file @param {string} magic */
async function startsWith(file, magic) {
    return String.fromCharCode(...new Uint8Array(await file.slice(0, magic.length).arrayBuffer())) === magic;
}

/** @param {Blob} file */
function unpack(file) {
    return gunzip(file, (read) => {
        if (shouldStop()) throw new Error("interrupted");
        report("Unpacking", read / file.size);
    });
}

/** The extension reads a file twice. @param {Blob} file @returns {import("../index.js").Reader} */
function readerOf(file) {
    const reader = new FileReaderSync();
    let pass = 0;
    return (offset) => {
        if (offset === 0) pass++;
        if (pass > 1 && offset + PIECE_BYTES >= file.size) report("Compressing");
        else report(pass > 1 ? "Loading" : "Checking", offset / Math.max(file.size, 1));
        return new Uint8Array(reader.readAsArrayBuffer(file.slice(offset, offset + PIECE_BYTES)));
    };
}

/** Does all of some work or none. @template T @param {() => T} work */
function atomically(work) {
    if (db.inTransaction) throw new Error("a transaction is open: COMMIT or ROLLBACK first");
    db.query("BEGIN");
    try {
        const result = work();
        permit = "";
        db.query("COMMIT");
        return result;
    } finally {
        permit = "";
        if (db.inTransaction) db.query("ROLLBACK");
    }
}

/** @returns {Status} */
function status() {
    permit = "";
    const [[objects, ...changes]] = db.query(`SELECT (SELECT count(*) FROM sqlite_schema) + (SELECT count(*) FROM sqlite_temp_schema),
                                                     total_changes(), * FROM pragma_schema_version`).rows;
    return { version: objects ? changes.join() : "", inTransaction: db.inTransaction, account };
}

const jobs = {
    async start() {
        db = await open({ shouldStop });
        return db.query("SELECT 'sqlite-seq ' || seq_version() || ' on SQLite ' || sqlite_version()").rows[0].join();
    },

    sample: () => new File([sampleCsv()], "clicks.csv"),

    /** @param {File} file */
    isDatabase: (file) => startsWith(file, "SQLite format 3\0"),

    /** @param {File} file */
    async openDatabase(file) {
        db = await open({ shouldStop, bytes: new Uint8Array(await file.arrayBuffer()) });
    },

    /** @param {Attempt} attempt */
    async load({ file, options, table: replaced }) {
        if (await startsWith(file, "PK\x03\x04") || await startsWith(file, "\xd0\xcf\x11\xe0")) {
            throw new Error("it is a spreadsheet or a zip archive: save it as CSV, or unpack it");
        }
        const text = await startsWith(file, "\x1f\x8b") ? await unpack(file) : file;
        const loaded = atomically(() => {
            if (replaced) db.query(`DROP TABLE IF EXISTS main.${quoteName(replaced)}`);
            const table = replaced ?? freeName(db, file.name);
            const { warnings = [], skipped_lines: skipped, rows } = db.importCsv(`main.${table}`, readerOf(text), options);
            db.query("SELECT seq_optimize(?)", [`main.${table}`]);
            if (skipped > 0) warnings.push(`${skipped.toLocaleString("en")} line${skipped > 1 ? "s were" : " was"} left out`);
            const bytes = skipped <= rows * MOST_LEFT_OUT ? text.size : undefined;
            return { table, warnings, bytes };
        });
        return { ...loaded, fingerprint: fingerprint(db, loaded.table) };
    },

    /** @param {string} table */
    remove(table) {
        atomically(() => db.query(`DROP TABLE main.${quoteName(table)}`));
    },

    names() {
        permit = "";
        return seqTables(db);
    },

    /** @param {string} name */
    measure: (name) => measure(db, name),

    /** @param {string} name */
    fingerprint: (name) => fingerprint(db, name),

    /** @param {string} sql */
    query(sql) {
        nextPoll = performance.now() + POLL_MILLISECONDS; // a poll would show in the time of a quick query
        return runScript(db, sql, (ended) => account = ended);
    },

    download() {
        // Free pages still hold what was removed.
        if (!db.inTransaction && db.query("PRAGMA freelist_count").rows[0][0] !== 0) db.query("VACUUM");
        return new Blob([db.export()], { type: "application/vnd.sqlite3" });
    },
};

/** @typedef {typeof jobs} Jobs */

onmessage = async (/** @type {MessageEvent<{job: keyof Jobs, args: unknown[], permit: string}>} */ { data }) => {
    permit = data.permit;
    nextPoll = 0;
    wasStopped = false;
    /** @type {object} */
    let answer;
    try {
        answer = { result: await Reflect.apply(jobs[data.job], jobs, data.args) };
    } catch (error) {
        answer = { error: error instanceof Error ? error.message : String(error), wasStopped };
    }
    try {
        answer = { ...answer, status: status() };
    } catch {
        // SQLite did not start, or has crashed, as the job's own error says.
    }
    postMessage(answer);
};
