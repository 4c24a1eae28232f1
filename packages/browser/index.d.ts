/** An integer comes back as a number where that is exact, and otherwise as a bigint. */
export type Value = null | number | bigint | string | Uint8Array;

/** A whole number is bound as an integer, and a boolean as 0 or 1. */
export type Parameter = Value | boolean;

export interface Result {
    columns: string[];
    rows: Value[][];
    /** How many rows there were, with those past `maxRows`. */
    count: number;
}

/** A statement that has run to its end. */
export interface Finished {
    /** Its first word, in capitals. */
    keyword: string;
    /** How many rows it changed, if it is an INSERT, an UPDATE or a DELETE. */
    changes?: number;
}

export interface QueryOptions {
    maxRows?: number;
    /** Is called after each statement. It may read `inTransaction`, but must not use the database otherwise. */
    onStatement?: (statement: Finished) => void;
}

/** What seq_import has found. */
export interface ImportReport {
    rows: number;
    columns: { name: string; type: string }[];
    encoding: string;
    separator: string | null;
    skipped_lines: number;
    warnings?: string[];
}

/** Returns some of a file's bytes from `offset` on, and none at its end. It must not use the database. */
export type Reader = (offset: number) => Uint8Array;

/** A database in memory, with the extension. Each call blocks its thread until it is done. */
export interface Database {
    /**
     * Runs statements in turn, and returns the rows of the last that has columns. With `parameters`
     * there must be only one statement. Each SELECT runs as seq_rewrite gives it.
     */
    query(sql: string, parameters?: readonly Parameter[], options?: QueryOptions): Result;
    /** Loads delimited text, as seq_import does. A reader is taken through its file twice. */
    importCsv(table: string, data: string | Uint8Array | Reader, options?: string): ImportReport;
    /** The bytes of a database file. No transaction may be open. */
    export(): Uint8Array<ArrayBuffer>;
    /** Lets go of the database and all of its memory. */
    close(): void;
    readonly inTransaction: boolean;
}

export interface OpenOptions {
    /** A database file to start from. It is copied. */
    bytes?: Uint8Array;
    /** Where sqlite-seq.wasm is, if not beside this module; or its bytes; or its compiled form. */
    wasm?: string | URL | BufferSource | WebAssembly.Module;
    /** Is called often during long work. If it returns true, the work fails with code 9, SQLITE_INTERRUPT. */
    shouldStop?: () => boolean;
}

export function open(options?: OpenOptions): Promise<Database>;

export class SqliteError extends Error {
    constructor(message: string, code: number);
    /** SQLite's primary result code. */
    code: number;
}
