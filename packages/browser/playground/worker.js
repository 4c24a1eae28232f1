// The worker: it holds the database, and does the page's jobs one at a time.
import { open } from "../index.js";
import { quoteName } from "./quote.js";
import { sampleCsv } from "./sample.js";
import { freeName, measure, seqTables } from "./tables.js";

/**
 * A file and how to load it. The new table takes the place of `table`.
 * @typedef {{file: File, options: string, table?: string}} Attempt
 */

const POLL_MILLISECONDS = 100;
const PIECE_BYTES = 1 << 20;
const MAX_ROWS = 500;
const MAX_CELLS = 20_000;
const MAX_CELL_LENGTH = 2000;

/** @type {import("../index.js").Database} */
let db;
let permit = "";
let nextPoll = 0;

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
        return true;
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
async function gunzip(file) {
    let read = 0;
    const watch = new TransformStream({
        transform(piece, output) {
            if (shouldStop()) throw new Error("interrupted");
            report("Unpacking", (read += piece.length) / file.size);
            output.enqueue(piece);
        },
    });
    const pieces = file.stream().pipeThrough(watch).pipeThrough(new DecompressionStream("gzip")).getReader();
    const blobs = [];
    try {
        for (let piece; !(piece = await pieces.read()).done;) blobs.push(new Blob([piece.value]));
    } catch (cause) {
        throw new Error(`gzip: ${/** @type {Error} */ (cause).message}`, { cause });
    }
    return new Blob(blobs);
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

/** @param {import("../index.js").Value} value */
function abridge(value) {
    if (value instanceof Uint8Array) return { bytes: value.length };
    return typeof value === "string" && value.length > MAX_CELL_LENGTH ? `${value.slice(0, MAX_CELL_LENGTH)}…` : value;
}

const jobs = {
    async start() {
        db = await open({ shouldStop });
        return db.query("SELECT 'sqlite-seq ' || seq_version() || ' on SQLite ' || sqlite_version()").rows[0].join();
    },

    sample: () => new File([sampleCsv()], "clicks.csv"),

    /** @param {File} file */
    isDatabase: (file) => startsWith(file, "SQLite format 3\0"),

    isEmpty: () => db.query("SELECT 1 FROM sqlite_schema").count === 0,

    /** @param {File} file */
    async openDatabase(file) {
        db = await open({ shouldStop, bytes: new Uint8Array(await file.arrayBuffer()) });
    },

    /** @param {Attempt} attempt */
    async load({ file, options, table: replaced }) {
        if (await startsWith(file, "PK\x03\x04") || await startsWith(file, "\xd0\xcf\x11\xe0")) {
            throw new Error("it is a spreadsheet or a zip archive: save it as CSV, or unpack it");
        }
        const text = await startsWith(file, "\x1f\x8b") ? await gunzip(file) : file;
        return atomically(() => {
            if (replaced) db.query(`DROP TABLE IF EXISTS ${quoteName(replaced)}`);
            const table = replaced ?? freeName(db, file.name);
            const { warnings = [], skipped_lines: skipped, rows } = db.importCsv(table, readerOf(text), options);
            db.query("SELECT seq_optimize(?)", [quoteName(table)]);
            if (skipped > 0) warnings.push(`${skipped} line${skipped > 1 ? "s were" : " was"} neither the header nor a row, and left out`);
            return { table, rows, warnings, bytes: text.size };
        });
    },

    /** @param {string} table */
    remove(table) {
        atomically(() => db.query(`DROP TABLE ${quoteName(table)}`));
    },

    /** The tables' names, and the measures of one: `wanted` if it is there. @param {string} wanted */
    survey(wanted) {
        const names = seqTables(db);
        const name = names.includes(wanted) ? wanted : names.at(-1);
        return { names, table: name === undefined ? undefined : measure(db, name) };
    },

    /** It differs after anything that may have changed a table. */
    version() {
        return `${db.query("SELECT total_changes(), * FROM pragma_schema_version").rows} ${db.inTransaction && Math.random()}`;
    },

    /** @param {string} sql */
    query(sql) {
        const start = performance.now();
        const { columns, rows, count } = db.query(sql, [], { maxRows: MAX_ROWS });
        const milliseconds = performance.now() - start;
        const shown = rows.slice(0, MAX_CELLS / Math.max(columns.length, 1));
        return { columns, rows: shown.map((row) => row.map(abridge)), count, milliseconds };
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
    nextPoll = performance.now() + POLL_MILLISECONDS;
    try {
        postMessage({ result: await Reflect.apply(jobs[data.job], jobs, data.args) });
    } catch (error) {
        postMessage({ error: error instanceof Error ? error.message : String(error) });
    }
};
