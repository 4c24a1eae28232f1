// Unpacks a gzip file piece by piece, for a caller that cannot return to the event loop. zlib has no
// such call, so a worker runs its stream, and leaves each piece in shared memory.
"use strict";
const fs = require("node:fs");
const { pipeline } = require("node:stream/promises");
const { TextDecoder, TextEncoder } = require("node:util");
const threads = require("node:worker_threads");
const zlib = require("node:zlib");

// The words of shared state, and whose turn it is.
const TURN = 0, SIZE = 1;
const STARTING = 0, WORKER = 1, PIECE = 2, END = 3, ERROR = 4, STOP = 5;
const START_MILLISECONDS = 60000;

/** @typedef {{file: number, state: Int32Array, read: Float64Array, piece: Uint8Array}} Shared */

/** @param {Int32Array} state @param {number} turn */
function pass(state, turn) {
    Atomics.store(state, TURN, turn);
    Atomics.notify(state, TURN);
}

/** Waits until `turn` is over, and returns the next. @param {Int32Array} state @param {number} turn */
function awaitTurn(state, turn) {
    while (Atomics.load(state, TURN) === turn) Atomics.wait(state, TURN, turn);
    return Atomics.load(state, TURN);
}

/** @param {Shared} shared */
async function unpack({ file, state, read, piece }) {
    let at = 0;
    function* packed() {
        for (;;) {
            const block = new Uint8Array(1 << 16);
            const size = fs.readSync(file, block, 0, block.length, at);
            if (size === 0) return;
            at += size;
            yield block.subarray(0, size);
        }
    }
    async function hand(/** @type {AsyncIterable<Uint8Array>} */ chunks) {
        for await (const chunk of chunks) {
            if (awaitTurn(state, PIECE) === STOP) return;
            piece.set(chunk);
            state[SIZE] = chunk.length;
            read[0] = at;
            pass(state, PIECE);
        }
    }
    pass(state, WORKER);
    const error = await pipeline(packed, zlib.createGunzip({ chunkSize: piece.length }), hand)
        .catch((error) => error);
    awaitTurn(state, PIECE);
    if (error) state[SIZE] = new TextEncoder().encodeInto(error.message, piece).written;
    pass(state, error ? ERROR : END);
}

/**
 * Yields each piece, which lasts until the next, with how much of the file has been read.
 * @param {number} file
 * @param {number} pieceBytes
 * @returns {Generator<[Uint8Array, number], void>}
 */
function* gunzipPieces(file, pieceBytes) {
    const state = new Int32Array(new SharedArrayBuffer(8));
    const read = new Float64Array(new SharedArrayBuffer(8));
    const piece = new Uint8Array(new SharedArrayBuffer(Math.max(pieceBytes, zlib.constants.Z_MIN_CHUNK)));
    const workerData = { sqliteSeqGunzip: { file, state, read, piece } };
    new threads.Worker(require.resolve("./gunzip.js"), { workerData, execArgv: [] }).unref();
    if (Atomics.wait(state, TURN, STARTING, START_MILLISECONDS) === "timed-out") {
        throw new Error("sqlite-seq: could not start a worker to unpack the file");
    }
    try {
        for (;; pass(state, WORKER)) {
            if (awaitTurn(state, WORKER) === END) return;
            const bytes = piece.subarray(0, state[SIZE]);
            if (state[TURN] === ERROR) throw new Error(`sqlite-seq: gzip: ${new TextDecoder().decode(bytes)}`);
            yield [bytes, read[0]];
        }
    } finally {
        // The worker must have done with the file before it is closed.
        if (Atomics.compareExchange(state, TURN, PIECE, STOP) === PIECE) {
            Atomics.notify(state, TURN);
            awaitTurn(state, STOP);
        }
    }
}

if (threads.workerData?.sqliteSeqGunzip) unpack(threads.workerData.sqliteSeqGunzip);

module.exports = { gunzipPieces };
