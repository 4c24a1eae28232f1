/** A connection that can load extensions, such as a `Database` of better-sqlite3. */
export interface Connection {
    loadExtension(path: string): unknown;
}

/** Loads sqlite-seq into a connection. Loading it again does nothing. */
export function load(db: Connection): void;

/** The extension's file, for a driver that loads extensions in another way. */
export function loadablePath(): string;
