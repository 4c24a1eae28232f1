/** A connection that can load extensions, such as a `Database` of better-sqlite3. */
export interface Connection {
    loadExtension(path: string): unknown;
}

/** Loads sqlite-seq into a connection. Loading it again does nothing. */
export function load(db: Connection): void;

/** The extension's file, for a driver that loads extensions in another way. */
export function loadablePath(): string;

/**
 * As `db.prepare(sql)` of better-sqlite3, but a SELECT runs as seq_rewrite gives it. Call `load(db)` first.
 * The statement follows later changes to the schema and to functions.
 */
export function prepare<Statement>(
    db: { prepare(sql: string): Statement },
    sql: string,
): Extract<Statement, { run(): unknown }>; // of the driver's two types, the one that takes any parameters

/** A connection that can run SQL and define functions, such as a `Database` of better-sqlite3. */
export interface Database {
    prepare(sql: string): { get(...parameters: string[]): unknown; run(...parameters: string[]): unknown };
    function(name: string, options: { directOnly: boolean }, body: (offset: unknown) => unknown): unknown;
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

/** Loads a file of any size, which may be gzipped, as seq_import does. Call `load(db)` first. */
export function importCsv(db: Database, table: string, path: string | URL, options?: string): ImportReport;

/** A connection that can run SQL with blobs, such as a `Database` of better-sqlite3. */
export interface Queryable {
    prepare(sql: string): { get(...parameters: (string | Uint8Array)[]): unknown };
}

/** A name such as `"table.column"`, or a blob from seq_build. It must hold integers. */
export type Source = string | Uint8Array;

/** −2⁶³, which stands for NULL among the answers. */
export const NO_ANSWER: bigint;

/** seq_access at each position. */
export function accessMany(db: Queryable, source: Source, positions: BigInt64Array): BigInt64Array;

/** seq_rank of each value at its position. The two are of equal length. */
export function rankMany(db: Queryable, source: Source, values: BigInt64Array, positions: BigInt64Array): BigInt64Array;

/** seq_select of each value and its occurrence. The two are of equal length. */
export function selectMany(db: Queryable, source: Source, values: BigInt64Array, occurrences: BigInt64Array): BigInt64Array;
