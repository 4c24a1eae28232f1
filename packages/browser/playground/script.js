// Runs the user's SQL, and keeps account of what it has done, however it ends.

const MAX_ROWS = 500;
const MAX_CELLS = 20_000;
const MAX_CELL_LENGTH = 2000;

/**
 * @typedef {object} Account
 * @property {number} ran how many statements ended, less those of a transaction that a failure rolled back
 * @property {number} [changes] the rows that those changed, if they include a write and the number is known
 * @property {boolean} wasRolledBack whether a failure ended an open transaction
 */

/** @param {import("../index.js").Value} value */
function abridge(value) {
    if (value instanceof Uint8Array) return { bytes: value.length };
    return typeof value === "string" && value.length > MAX_CELL_LENGTH ? `${value.slice(0, MAX_CELL_LENGTH)}…` : value;
}

/**
 * @param {import("../index.js").Database} db @param {string} sql
 * @param {(account: Account) => void} onEnd is called whether or not it fails
 */
export function runScript(db, sql, onEnd) {
    /** @type {Omit<Account, "wasRolledBack">} */
    let account = { ran: 0 };
    let committed = account;
    let wasOpen = db.inTransaction;
    /** @param {import("../index.js").Finished} statement */
    function onStatement({ keyword, changes }) {
        account = { ...account, ran: account.ran + 1 };
        if (changes !== undefined) account.changes = (account.changes ?? 0) + changes;
        if (keyword === "ROLLBACK") account.changes = db.inTransaction ? NaN : committed.changes; // NaN after ROLLBACK TO
        wasOpen = db.inTransaction;
        if (!wasOpen) committed = account;
    }
    try {
        const start = performance.now();
        const { columns, rows, count } = db.query(sql, [], { maxRows: MAX_ROWS, onStatement });
        const milliseconds = performance.now() - start;
        const shown = rows.slice(0, MAX_CELLS / Math.max(columns.length, 1));
        return { columns, rows: shown.map((row) => row.map(abridge)), count, milliseconds };
    } finally {
        const wasRolledBack = wasOpen && !db.inTransaction;
        const { ran, changes } = wasRolledBack ? committed : account;
        onEnd({ ran, changes: Number.isNaN(changes) ? undefined : changes, wasRolledBack });
    }
}
