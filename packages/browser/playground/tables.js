// Finds a database's seq tables, and measures their columns.
import { quoteName, sourceOf } from "./quote.js";

/** @typedef {import("../index.js").Database} Database */
/** @typedef {{name: string, type: string, length: number, nulls: number, distinct: number, entropy: number, bytes: number}} Column */
/** @typedef {{name: string, rows: number, columns: Column[]}} Table */

/** @param {Database} db */
export function seqTables(db) {
    return db.query("SELECT name, sql FROM sqlite_schema WHERE type = 'table' AND rootpage = 0").rows
        .filter(([, sql]) => /\bUSING\s+["'`[]?seq["'`\]]?\s*(\(|$)/i.test(String(sql)))
        .map(([name]) => String(name));
}

/**
 * A name for a file's table that is not taken, nor are those of its shadow tables.
 * @param {Database} db @param {string} fileName
 */
export function freeName(db, fileName) {
    const words = fileName.replace(/(\.\w{1,4})?(\.gz)?$/i, "").toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu) ?? ["data"];
    const stem = words.slice(0, 8).join("_").replace(/^(?=\d|(sqlite|pragma|seq)(_|$))/, "t_");
    const taken = new Set(db.query("SELECT lower(name) FROM sqlite_schema UNION SELECT lower(name) FROM sqlite_temp_schema").rows.flat());
    for (let number = 1; ; number++) {
        const name = number > 1 ? `${stem}_${number}` : stem;
        if (["", "_chunks", "_log", "_state"].every((suffix) => !taken.has(name + suffix))) return name;
    }
}

/**
 * It differs after any change to a seq table, whose state row has a checksum of all its writes. That row may lag within
 * a transaction, which therefore counts as a change. It is empty if nothing has that name, and no transaction is open.
 * @param {Database} db @param {string} name
 */
export function fingerprint(db, name) {
    const declared = db.query("SELECT sql FROM sqlite_schema WHERE name = ? COLLATE NOCASE", [name]).rows;
    const state = seqTables(db).includes(name) ? db.query(`SELECT * FROM main.${quoteName(`${name}_state`)}`).rows : [];
    return [...declared, ...state, ...db.inTransaction ? ["open"] : []].join();
}

/** @param {Database} db @param {string} name @returns {Table} */
export function measure(db, name) {
    // A key is the rowid, and is no column of values.
    const columns = db.query("SELECT name FROM pragma_table_info(?, 'main') WHERE NOT pk", [name]).rows.map(([column]) => ({
        ...JSON.parse(String(db.query(`SELECT seq_info(${sourceOf("main", name, String(column))})`).rows[0][0])),
        name: column,
    }));
    return { name, rows: columns[0]?.length ?? 0, columns };
}
