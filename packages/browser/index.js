// SQLite with the extension, for browsers and wherever else WebAssembly runs. index.d.ts has the contracts.
import { compile, instantiate } from "./instance.js";
import { SqliteError, TRANSIENT, lastError, outOfMemory, runScript, withCopy } from "./statement.js";

export { SqliteError };

/** @typedef {import("./instance.js").Instance} Instance */
/** @typedef {import("./index.js").Database} Contract */

const READER = "sqlite_seq_read_file"; // as host.c names it
const PIECE_BYTES = 1 << 20;
const FREE_ON_CLOSE_AND_RESIZE = 3;
const WAL_MARKS = [18, 19]; // bytes of the file's header, which are 2 in WAL mode and otherwise 1

/** Each has an instance of its own, so closing it gives back all of its memory. @implements {Contract} */
class Database {
    /** @type {Instance | undefined} */
    #instance;
    #db = 0;
    #isBusy = false;
    #mayStop = true;
    /** @type {import("./index.js").Reader | undefined} */
    #reader;
    /** What a callback threw. It must not unwind through SQLite. @type {unknown[]} */
    #thrown = [];

    /** @param {import("./index.js").OpenOptions} options */
    static async open({ bytes, wasm, shouldStop }) {
        if (bytes !== undefined && !(bytes instanceof Uint8Array)) {
            throw new TypeError("sqlite-seq: open({ bytes }) needs a Uint8Array");
        }
        const database = new Database();
        const instance = await instantiate(await compile(wasm), {
            should_stop: () => database.#callBack(() => database.#mayStop && Boolean(shouldStop?.())) ?? true,
            read: (context, offset) => database.#read(instance, context, offset),
        });
        database.#instance = instance;
        database.#db = instance.c.host_open();
        if (!database.#db) throw outOfMemory();
        if (bytes?.length) database.#restore(instance, bytes);
        if (shouldStop) instance.c.host_poll_for_stops(database.#db);
        return database;
    }

    /** @param {Instance} instance @param {Uint8Array} bytes */
    #restore(instance, bytes) {
        const { address, size } = instance.copy(bytes);
        if (!address) throw outOfMemory();
        const copy = instance.view(address, size);
        for (const at of WAL_MARKS) if (copy[at] === 2) copy[at] = 1;
        if (instance.c.sqlite3_deserialize(this.#db, 0, address, BigInt(size), BigInt(size), FREE_ON_CLOSE_AND_RESIZE)) {
            throw lastError(instance, this.#db);
        }
        this.query("SELECT count(*) FROM sqlite_schema"); // fails if it is no database
    }

    /** @template T @param {() => T} callback */
    #callBack(callback) {
        try {
            return callback();
        } catch (error) {
            this.#thrown.push(error);
            return undefined;
        }
    }

    /** @param {Instance} instance @param {number} context @param {number} offset */
    #read(instance, context, offset) {
        const reader = this.#reader;
        const isRead = reader && this.#callBack(() => {
            const piece = reader(offset);
            if (!(piece instanceof Uint8Array)) throw new TypeError("sqlite-seq: a reader must return a Uint8Array");
            withCopy(instance, piece.subarray(0, PIECE_BYTES),
                (address, size) => instance.c.sqlite3_result_blob(context, address, size, TRANSIENT));
            return true;
        });
        if (isRead) return;
        withCopy(instance, "no file can be read", (address, size) => instance.c.sqlite3_result_error(context, address, size));
    }

    #idleInstance() {
        if (!this.#instance) throw new TypeError("sqlite-seq: the database is closed");
        if (this.#isBusy) throw new TypeError("sqlite-seq: a callback must not use the database");
        return this.#instance;
    }

    /** @type {Contract["query"]} */
    query(sql, parameters = [], options = {}) {
        const instance = this.#idleInstance();
        if (typeof sql !== "string" || sql.includes("\0")) throw new TypeError("sqlite-seq: SQL must be a string with no NUL");
        if (!Array.isArray(parameters)) throw new TypeError("sqlite-seq: the parameters must be an array");
        this.#isBusy = true;
        try {
            const result = runScript(instance, this.#db, sql, parameters, options);
            if (this.#thrown.length === 0) return result;
        } catch (error) {
            if (error instanceof WebAssembly.RuntimeError) this.#instance = undefined; // C was cut short
            if (this.#thrown.length === 0) throw error;
        } finally {
            this.#isBusy = false;
        }
        throw this.#thrown.splice(0)[0];
    }

    /** @type {Contract["importCsv"]} */
    importCsv(table, data, options = "") {
        this.#idleInstance();
        const source = typeof data === "string" ? new TextEncoder().encode(data) : data;
        if (typeof source !== "function" && !(source instanceof Uint8Array)) {
            throw new TypeError("sqlite-seq: importCsv needs a string, a Uint8Array or a function that reads");
        }
        this.#reader = typeof source === "function" ? source : (offset) => source.subarray(offset);
        try {
            this.query("INSERT INTO seq_import_from VALUES (?, ?, ?)", [table, READER, options]);
            this.#mayStop = false; // the rows are in, so an error now would invite a second load
            return JSON.parse(String(this.query("SELECT report FROM seq_import_from").rows[0][0]));
        } finally {
            this.#mayStop = true;
            this.#reader = undefined;
        }
    }

    export() {
        const instance = this.#idleInstance();
        if (this.inTransaction) throw new TypeError("sqlite-seq: a transaction is open: COMMIT or ROLLBACK first");
        return withCopy(instance, new Uint8Array(8), (out) => {
            const address = instance.c.sqlite3_serialize(this.#db, 0, out, 0);
            const [size, high] = instance.integers(out, 2);
            if (!address && (size || high)) throw new SqliteError("the database could not be copied", outOfMemory().code);
            try {
                return instance.view(address, size).slice();
            } finally {
                instance.c.sqlite3_free(address);
            }
        });
    }

    close() {
        if (this.#instance) this.#idleInstance();
        this.#instance = undefined;
    }

    get inTransaction() {
        return this.#instance?.c.sqlite3_get_autocommit(this.#db) === 0;
    }
}

/** @type {typeof import("./index.js").open} */
export function open(options = {}) {
    return Database.open(options);
}
