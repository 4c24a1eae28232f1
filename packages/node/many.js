// Many queries in one call, on BigInt64Arrays.
"use strict";
const { Buffer } = require("node:buffer");
const { endianness } = require("node:os");

const NO_ANSWER = -(2n ** 63n);
const isLittleEndian = endianness() === "LE";

/**
 * @param {string} name
 * @param {BigInt64Array} array
 */
function blobOf(name, array) {
    if (array?.[Symbol.toStringTag] !== "BigInt64Array") {
        throw new TypeError(`sqlite-seq: ${name} must be a BigInt64Array: use BigInt64Array.from(${name}, BigInt)`);
    }
    const bytes = Buffer.from(array.buffer, array.byteOffset, array.byteLength);
    return isLittleEndian ? bytes : Buffer.from(bytes).swap64();
}

/**
 * @param {import("./index").Queryable} db
 * @param {string} query
 * @param {import("./index").Source} source
 * @param {Record<string, BigInt64Array>} arrays
 */
function ask(db, query, source, arrays) {
    if (typeof db?.prepare !== "function") {
        throw new TypeError(`sqlite-seq: ${query}Many(db, ...) needs a connection with a prepare() method`);
    }
    if (source === null || source === undefined) {
        throw new TypeError(`sqlite-seq: source must be a blob or a name such as 'table.column', not ${source}`);
    }
    const blobs = Object.entries(arrays).map(([name, array]) => blobOf(name, array));
    const row = db.prepare(`SELECT seq_${query}_many(?${", ?".repeat(blobs.length)}) AS answers`).get(source, ...blobs);
    const bytes = /** @type {{ answers: Uint8Array }} */ (row).answers;
    const answers = new BigInt64Array(bytes.length / 8);
    const copy = Buffer.from(answers.buffer);
    copy.set(bytes);
    if (!isLittleEndian) copy.swap64();
    return answers;
}

/** @type {typeof import("./index").accessMany} */
function accessMany(db, source, positions) {
    return ask(db, "access", source, { positions });
}

/** @type {typeof import("./index").rankMany} */
function rankMany(db, source, values, positions) {
    return ask(db, "rank", source, { values, positions });
}

/** @type {typeof import("./index").selectMany} */
function selectMany(db, source, values, occurrences) {
    return ask(db, "select", source, { values, occurrences });
}

module.exports = { NO_ANSWER, accessMany, rankMany, selectMany };
