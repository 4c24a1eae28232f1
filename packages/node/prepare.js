// Statements of better-sqlite3 that run as seq_rewrite gives them.
"use strict";
const { Buffer } = require("node:buffer");

/** @typedef {Record<string, any>} Statement */
/** @typedef {{ rewrite: Statement, stamp: Statement, definitions: number }} Questions */

const RUNS = ["all", "columns", "get", "iterate", "run"];
const MODES = ["expand", "pluck", "raw"]; // turning one on turns the others off
const SETTINGS = [...MODES, "bind", "safeIntegers"];
const DEFINITIONS = ["aggregate", "function", "loadExtension", "table"];
const REFUSALS = /^SQLITE_(ERROR|AUTH|TOOBIG)/;

/** @type {WeakMap<object, Questions>} */
const questionsOf = new WeakMap();

/** A stamp does not notice a function of a new name or number of arguments, so those are counted. @param {any} db */
function questions(db) {
    const known = questionsOf.get(db);
    if (known) return known;
    const made = {
        rewrite: db.prepare("SELECT seq_rewrite(?)").pluck(),
        stamp: db.prepare("SELECT seq_rewrite_stamp(?)").pluck().safeIntegers(false),
        definitions: 0,
    };
    for (const name of DEFINITIONS) {
        const define = db[name];
        /** @param {unknown[]} args */
        const value = (...args) => (made.definitions++, define.apply(db, args));
        Object.defineProperty(db, name, { value, configurable: true, writable: true });
    }
    questionsOf.set(db, made);
    return made;
}

/** It stands for the original statement, and runs whichever form is good at the time. */
class RewrittenStatement {
    #original;
    #chosen;
    #questions;
    #stamp = null;
    #definitions = 0;
    /** The calls that have set it up, for each new form. @type {Map<string, unknown[]>} */
    #settings = new Map();

    /** @param {Statement} original @param {Questions} asked */
    constructor(original, asked) {
        this.#original = this.#chosen = original;
        this.#questions = asked;
        this.#settings.set("safeIntegers", [typeof original.database.prepare("SELECT 0").pluck().get() === "bigint"]);
    }

    /** The stamp is taken before the text, so no change can fall between them. */
    #current() {
        const { source, database } = this.#original;
        const { stamp: askStamp, rewrite, definitions } = this.#questions;
        if (this.#chosen.busy) return this.#chosen;
        const stamp = askStamp.get(source);
        if (stamp !== null && stamp === this.#stamp && definitions === this.#definitions) return this.#chosen;
        let chosen = this.#original;
        try {
            const rewritten = database.prepare(stamp === null ? source : rewrite.get(source));
            for (const [name, args] of this.#settings) rewritten[name](...args);
            chosen = rewritten;
        } catch (error) {
            if (!REFUSALS.test(/** @type {{ code: string }} */ (error).code)) throw error;
        }
        [this.#chosen, this.#stamp, this.#definitions] = [chosen, stamp, definitions];
        return chosen;
    }

    static {
        const methods = /** @type {Statement} */ (this.prototype);
        for (const name of RUNS) {
            /** @this {RewrittenStatement} @param {unknown[]} args */
            methods[name] = function (...args) {
                return this.#current()[name](...args);
            };
        }
        for (const name of SETTINGS) {
            /** @this {RewrittenStatement} @param {unknown[]} args */
            methods[name] = function (...args) {
                if (this.#chosen !== this.#original) this.#chosen[name](...args);
                this.#original[name](...args);
                this.#remember(name, args);
                return this;
            };
        }
        for (const name of ["database", "reader", "readonly", "source"]) {
            /** @this {RewrittenStatement} */
            const get = function () { return this.#original[name]; };
            Object.defineProperty(methods, name, { get });
        }
    }

    /** @param {string} name @param {unknown[]} args */
    #remember(name, args) {
        if (MODES.includes(name) && args[0] !== false) for (const mode of MODES) this.#settings.delete(mode);
        this.#settings.set(name, name === "bind" ? args.map(snapshot) : args);
    }

    get busy() {
        return this.#chosen.busy;
    }
}

/** What bind() was given, which the caller may go on to change. @param {any} value @returns {unknown} */
function snapshot(value) {
    if (value instanceof Uint8Array) return Buffer.from(value);
    if (Array.isArray(value)) return value.map(snapshot);
    if (value === null || typeof value !== "object") return value;
    return Object.fromEntries(Object.entries(value).map(([name, each]) => [name, snapshot(each)]));
}

/** @type {typeof import("./index").prepare} */
function prepare(db, sql) {
    if (typeof db?.prepare !== "function") {
        throw new TypeError("sqlite-seq: prepare(db, sql) needs a connection of better-sqlite3");
    }
    const original = /** @type {any} */ (db.prepare(sql));
    if (!original.reader || !original.readonly) return original;
    const asked = questions(db);
    if (asked.rewrite.get(sql) === sql) return original;
    return /** @type {any} */ (new RewrittenStatement(original, asked));
}

module.exports = { prepare };
