// Unpacks a gzip file piece by piece, for a caller that cannot return to the event loop. zlib has no
// such call, so a worker runs its stream, and leaves each piece in shared memory.
"use strict";
const fs = require("node:fs");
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

/** @param {number} file @param {number} at */
function readBlock(file, at) {
    const block = new Uint8Array(1 << 16);
    return block.subarray(0, fs.readSync(file, block, 0, block.length, at));
}

/**
 * Writes blocks until the file ends, or zlib leaves some of one.
 * @param {zlib.Gunzip} gunzip
 * @param {number} file
 * @param {number} start
 */
async function feed(gunzip, file, start) {
    for (let fed = 0; gunzip.bytesWritten === fed;) {
        const block = readBlock(file, start + fed);
        if (block.length === 0) break;
        fed += block.length;
        await new Promise((resolve) => gunzip.write(block, resolve));
    }
    gunzip.end();
}

/** zlib ends at a zero byte after a member, though more members may follow the padding. @param {Shared} shared */
async function handMembers({ file, state, read, piece }) {
    for (let at = 0, block; (block = readBlock(file, at)).length > 0;) {
        const padding = block.findIndex((byte) => byte !== 0);
        at += padding < 0 ? block.length : padding;
        if (padding < 0) continue;
        const gunzip = zlib.createGunzip({ chunkSize: piece.length });
        feed(gunzip, file, at).catch((error) => gunzip.destroy(error));
        for await (const chunk of gunzip) {
            if (awaitTurn(state, PIECE) === STOP) return;
            piece.set(chunk);
            state[SIZE] = chunk.length;
            read[0] = at + gunzip.bytesWritten;
            pass(state, PIECE);
        }
        at += gunzip.bytesWritten;
    }
}

/** @param {Shared} shared */
async function unpack(shared) {
    const { state, piece } = shared;
    pass(state, WORKER);
    const error = await handMembers(shared).catch((error) => error);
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
