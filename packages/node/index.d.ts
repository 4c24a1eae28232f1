/** A connection that can load extensions, such as a `Database` of better-sqlite3. */
export interface Connection {
    loadExtension(path: string): unknown;
}

/** Loads sqlite-seq into a connection. Loading it again does nothing. */
export function load(db: Connection): void;

/** The extension's file, for a driver that loads extensions in another way. */
export function loadablePath(): string;

/** A connection that can run SQL and define functions, such as a `Database` of better-sqlite3. */
export interface Database {
    prepare(sql: string): { get(...parameters: string[]): unknown };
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
