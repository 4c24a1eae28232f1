/** What sqlite-seq.wasm exports: `compile` takes the list from here. Pointers are numbers. */
export interface Exports {
    memory: WebAssembly.Memory;
    _initialize: () => void;

    host_open(): number;
    host_poll_for_stops(db: number): void;
    host_prepare(db: number, sql: number, statement: number, tail: number): number;

    sqlite3_bind_blob(statement: number, index: number, bytes: number, size: number, free: number): number;
    sqlite3_bind_double(statement: number, index: number, value: number): number;
    sqlite3_bind_int64(statement: number, index: number, value: bigint): number;
    sqlite3_bind_null(statement: number, index: number): number;
    sqlite3_bind_parameter_count(statement: number): number;
    sqlite3_bind_text(statement: number, index: number, text: number, size: number, free: number): number;
    sqlite3_changes64(db: number): bigint;
    sqlite3_column_blob(statement: number, column: number): number;
    sqlite3_column_bytes(statement: number, column: number): number;
    sqlite3_column_count(statement: number): number;
    sqlite3_column_double(statement: number, column: number): number;
    sqlite3_column_int64(statement: number, column: number): bigint;
    sqlite3_column_name(statement: number, column: number): number;
    sqlite3_column_text(statement: number, column: number): number;
    sqlite3_column_type(statement: number, column: number): number;
    sqlite3_deserialize(db: number, schema: number, bytes: number, size: bigint, room: bigint, flags: number): number;
    sqlite3_errcode(db: number): number;
    sqlite3_errmsg(db: number): number;
    sqlite3_finalize(statement: number): number;
    sqlite3_free(memory: number): void;
    sqlite3_get_autocommit(db: number): number;
    sqlite3_malloc64(size: bigint): number;
    sqlite3_result_blob(context: number, bytes: number, size: number, free: number): void;
    sqlite3_result_error(context: number, message: number, size: number): void;
    sqlite3_serialize(db: number, schema: number, size: number, flags: number): number;
    sqlite3_sql(statement: number): number;
    sqlite3_step(statement: number): number;
    sqlite3_stmt_readonly(statement: number): number;
}
