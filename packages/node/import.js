// Feeds a file to seq_import_from, which does the rest.
"use strict";
const fs = require("node:fs");
const path = require("node:path");
const { gunzipPieces } = require("./gunzip.js");

const READER = "sqlite_seq_read_file";
const settings = { pieceBytes: 1 << 16 };

/** The connections that have the reader. */
const prepared = new WeakSet();
/** @type {((offset: number) => Uint8Array) | undefined} */
let current;

/**
 * Yields each piece, with how much of the file has been read.
 * @param {number} file
 * @returns {Generator<[Uint8Array, number], void>}
 */
function* plainPieces(file) {
    const piece = new Uint8Array(settings.pieceBytes);
    for (let at = 0, size; (size = fs.readSync(file, piece, 0, piece.length, at)) > 0;) {
        yield [piece.subarray(0, size), at += size];
    }
}

/** Returns a function that rewrites one line, if there is a terminal. */
function progressLine() {
    let shown = "";
    return (/** @type {string} */ line) => {
        if (line !== shown && process.stderr.isTTY) process.stderr.write(`\r\x1b[K${line}`);
        shown = line;
    };
}

/**
 * The extension reads the file twice, each time from offset 0.
 * @param {number} file
 * @param {string} name
 */
function openReader(file, name) {
    const status = fs.fstatSync(file);
    if (!status.isFile()) throw new Error(`sqlite-seq: ${name} is read twice, so it must be a file`);
    const magic = new Uint8Array(2);
    fs.readSync(file, magic, 0, 2, 0);
    const isPacked = magic[0] === 0x1f && magic[1] === 0x8b;
    const show = progressLine();
    /** @type {Generator<[Uint8Array, number], void> | undefined} */
    let pieces;
    let verb = "";
    const read = (/** @type {number} */ offset) => {
        if (offset === 0 || !pieces) {
            verb = pieces ? "loading" : "checking";
            pieces?.return();
            pieces = isPacked ? gunzipPieces(file, settings.pieceBytes) : plainPieces(file);
        }
        const [piece, at] = pieces.next().value ?? [new Uint8Array(0), status.size];
        show(`${path.basename(name)}: ${verb} ${Math.floor(100 * at / Math.max(status.size, 1))}%`);
        return piece;
    };
    return { read, close: () => { pieces?.return(); show(""); } };
}

/** @type {typeof import("./index").importCsv} */
function importCsv(db, table, file, options = "") {
    if (typeof db?.function !== "function") {
        throw new TypeError("sqlite-seq: importCsv(db) needs a connection with a function() method");
    }
    if (!prepared.has(db)) {
        db.function(READER, { directOnly: true }, (offset) => current?.(Number(offset)) ?? null);
        prepared.add(db);
    }
    const descriptor = fs.openSync(file, "r");
    let reader;
    try {
        reader = openReader(descriptor, String(file));
        current = reader.read;
        db.prepare("INSERT INTO seq_import_from VALUES (?, ?, ?)").run(table, READER, options);
        const row = db.prepare("SELECT report FROM seq_import_from").get();
        return JSON.parse(/** @type {{report: string}} */ (row).report);
    } finally {
        current = undefined;
        reader?.close();
        fs.closeSync(descriptor);
    }
}

module.exports = { importCsv, settings };
