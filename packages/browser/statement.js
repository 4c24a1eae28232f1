// Runs SQL on a connection, and converts values both ways.

/** @typedef {import("./instance.js").Instance} Instance */
/** @typedef {import("./index.js").Parameter} Parameter */
/** @typedef {import("./index.js").Result} Result */

const [NOMEM, ROW, DONE] = [7, 100, 101];
const [INTEGER, FLOAT, TEXT, BLOB] = [1, 2, 3, 4];
const KEYWORD = /^(?:[\s;]|--[^\n]*\n|\/\*[^]*?\*\/)*(\w*)/;
const WRITES = ["INSERT", "REPLACE", "UPDATE", "DELETE", "WITH"];
/** Tells SQLite to make its own copy. */
export const TRANSIENT = -1;

export class SqliteError extends Error {
    /** @param {string} message @param {number} code */
    constructor(message, code) {
        super(message);
        this.name = "SqliteError";
        this.code = code;
    }
}

export const outOfMemory = () => new SqliteError("out of memory", NOMEM);

/** @param {Instance} instance @param {number} db */
export function lastError(instance, db) {
    return new SqliteError(instance.text(instance.c.sqlite3_errmsg(db)), instance.c.sqlite3_errcode(db));
}

/**
 * Calls `use` with a copy of the data in the instance's memory.
 * @template T
 * @param {Instance} instance
 * @param {string | Uint8Array} data
 * @param {(address: number, size: number) => T} use
 */
export function withCopy(instance, data, use) {
    const { address, size } = instance.copy(data);
    if (!address) throw outOfMemory();
    try {
        return use(address, size);
    } finally {
        instance.c.sqlite3_free(address);
    }
}

/** @param {Instance} instance @param {number} statement @param {number} index @param {Parameter} value */
function bind(instance, statement, index, value) {
    const { c } = instance;
    if (value === null) return c.sqlite3_bind_null(statement, index);
    if (typeof value === "number" && !Number.isSafeInteger(value)) return c.sqlite3_bind_double(statement, index, value);
    if (typeof value === "number" || typeof value === "boolean" || typeof value === "bigint") {
        const integer = BigInt(value);
        if (integer === BigInt.asIntN(64, integer)) return c.sqlite3_bind_int64(statement, index, integer);
        throw new RangeError(`sqlite-seq: parameter ${index} does not fit in 64 bits`);
    }
    if (typeof value !== "string" && !(value instanceof Uint8Array)) {
        throw new TypeError(`sqlite-seq: parameter ${index} must be null, a number, a bigint, a boolean, ` +
            "a string or a Uint8Array");
    }
    const call = typeof value === "string" ? c.sqlite3_bind_text : c.sqlite3_bind_blob;
    return withCopy(instance, value, (address, size) => call(statement, index, address, size, TRANSIENT));
}

/** @param {Instance} instance @param {number} statement @param {number} column */
function cell(instance, statement, column) {
    const { c } = instance;
    switch (c.sqlite3_column_type(statement, column)) {
    case INTEGER: {
        const integer = c.sqlite3_column_int64(statement, column);
        return Number.isSafeInteger(Number(integer)) ? Number(integer) : integer;
    }
    case FLOAT:
        return c.sqlite3_column_double(statement, column);
    case TEXT: {
        const address = c.sqlite3_column_text(statement, column);
        if (!address) throw outOfMemory();
        return instance.text(address, c.sqlite3_column_bytes(statement, column));
    }
    case BLOB:
        return instance.view(c.sqlite3_column_blob(statement, column), c.sqlite3_column_bytes(statement, column)).slice();
    default:
        return null;
    }
}

/**
 * @param {Instance} instance @param {number} db @param {number} statement
 * @param {readonly Parameter[]} parameters @param {number} maxRows
 * @returns {Result}
 */
function runStatement(instance, db, statement, parameters, maxRows) {
    const { c } = instance;
    const wanted = c.sqlite3_bind_parameter_count(statement);
    if (wanted !== parameters.length) {
        throw new RangeError(`sqlite-seq: the statement's parameters number ${wanted}, and the values given ${parameters.length}`);
    }
    for (let i = 0; i < wanted; i++) {
        if (bind(instance, statement, i + 1, parameters[i])) throw lastError(instance, db);
    }
    let code = c.sqlite3_step(statement); // which may prepare it again, with other columns
    const columns = Array.from({ length: c.sqlite3_column_count(statement) },
        (_, i) => instance.text(c.sqlite3_column_name(statement, i)));
    const rows = [];
    let count = 0;
    for (; code === ROW; code = c.sqlite3_step(statement)) {
        if (count++ < maxRows) rows.push(columns.map((_, i) => cell(instance, statement, i)));
    }
    if (code !== DONE) throw lastError(instance, db);
    return { columns, rows, count };
}

/**
 * Only these writes set SQLite's count of changes. After any other statement it is stale, or that of a shadow table.
 * @param {Instance} instance @param {number} db @param {number} statement
 */
function finished(instance, db, statement) {
    const { c } = instance;
    const keyword = instance.text(c.sqlite3_sql(statement)).match(KEYWORD)?.[1].toUpperCase() ?? "";
    const isWrite = WRITES.includes(keyword) && !c.sqlite3_stmt_readonly(statement);
    return isWrite ? { keyword, changes: Number(c.sqlite3_changes64(db)) } : { keyword };
}

/**
 * The first statement at an address, which is 0 if there are only comments; and the address of the rest.
 * @param {Instance} instance @param {number} db @param {number} sql
 */
function prepare(instance, db, sql) {
    return withCopy(instance, new Uint8Array(8), (out) => {
        if (instance.c.host_prepare(db, sql, out, out + 4)) throw lastError(instance, db);
        return [...instance.integers(out, 2)];
    });
}

/**
 * @param {Instance} instance @param {number} db @param {string} sql
 * @param {readonly Parameter[]} parameters @param {import("./index.js").QueryOptions} options
 */
export function runScript(instance, db, sql, parameters, { maxRows = Infinity, onStatement }) {
    return withCopy(instance, sql, (rest) => {
        /** @type {Result} */
        let last = { columns: [], rows: [], count: 0 };
        for (let statement; ([statement, rest] = prepare(instance, db, rest), statement);) {
            try {
                const extra = parameters.length > 0 ? prepare(instance, db, rest)[0] : 0;
                instance.c.sqlite3_finalize(extra);
                if (extra) throw new RangeError("sqlite-seq: with parameters there must be only one statement");
                const result = runStatement(instance, db, statement, parameters, maxRows);
                if (result.columns.length > 0) last = result;
                onStatement?.(finished(instance, db, statement));
            } finally {
                instance.c.sqlite3_finalize(statement);
            }
        }
        return last;
    });
}
