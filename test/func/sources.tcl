# One sequence stored as every kind of source, and a call of each function that reads one.

proc blob_of {values} {
    set json [json_of $values]
    db onecolumn {SELECT seq_from_json($json)}
}

# Stores the integers as a plain table `plain(v)`, a seq table `one(v)`, a column of the seq table
# `wide(w, v)`, row 7 of `blobs(b)`, and the variable ::blob.
proc store_everywhere {values} {
    set json [json_of $values]
    execsql {
        DROP TABLE IF EXISTS plain; DROP TABLE IF EXISTS blobs;
        DROP TABLE IF EXISTS one; DROP TABLE IF EXISTS wide;
        BEGIN;
        CREATE TABLE plain(v INTEGER);
        CREATE TABLE blobs(id INTEGER PRIMARY KEY, b);
        CREATE VIRTUAL TABLE one USING seq(v);
        CREATE VIRTUAL TABLE wide USING seq(w TEXT, v, segment_rows=64);
        INSERT INTO plain SELECT value FROM json_each($json);
        INSERT INTO blobs(rowid, b) SELECT 7, seq_build(v) FROM plain;
        INSERT INTO one SELECT v FROM plain;
        INSERT INTO wide SELECT 'w' || v, v FROM plain;
        COMMIT;
    }
    set ::blob [db onecolumn {SELECT b FROM blobs}]
}

# A label and an SQL expression for each source that store_everywhere makes.
set every_source {
    parameter @::blob
    subquery  {(SELECT b FROM blobs)}
    column    'wide.v'
    schema    'main.wide.v'
    table     'one'
    stored    'blobs.b#7'
    stored-in 'main.blobs.b#7'
}

# A call of each function that reads a source, with SOURCE in the source's place.
set every_query {
    seq_access    {SELECT seq_access(SOURCE, 1)}
    seq_rank      {SELECT seq_rank(SOURCE, 1, 3)}
    seq_select    {SELECT seq_select(SOURCE, 1, 1)}
    seq_access_many {SELECT hex(seq_access_many(SOURCE, x'0100000000000000'))}
    seq_rank_many {SELECT hex(seq_rank_many(SOURCE, x'0100000000000000', x'0300000000000000'))}
    seq_select_many {SELECT hex(seq_select_many(SOURCE, x'0100000000000000', x'0100000000000000'))}
    seq_length    {SELECT seq_length(SOURCE)}
    seq_count     {SELECT seq_count(SOURCE, 1)}
    seq_next      {SELECT seq_next(SOURCE, 1, 0)}
    seq_prev      {SELECT seq_prev(SOURCE, 1, 9)}
    seq_each      {SELECT * FROM seq_each(SOURCE)}
    seq_histogram {SELECT * FROM seq_histogram(SOURCE)}
    seq_count_between {SELECT seq_count_between(SOURCE, 1, 3)}
    seq_kth       {SELECT seq_kth(SOURCE, 2)}
    seq_distinct  {SELECT seq_distinct(SOURCE, 2)}
    seq_top       {SELECT * FROM seq_top(SOURCE, 2)}
    seq_seek      {SELECT seq_seek(SOURCE, 4)}
    seq_json      {SELECT seq_json(SOURCE)}
    seq_pack      {SELECT hex(seq_pack(SOURCE, 'i64'))}
    seq_recode    {SELECT hex(seq_recode(SOURCE, ''))}
    seq_info      {SELECT seq_info(SOURCE)}
}

proc with_source {sql source} {
    string map [list SOURCE $source] $sql
}

# Runs `sql` on the seq table `t` and on `plain`, for TABLE.
proc on_both {sql {db db}} {
    foreach table {t plain} {uplevel 1 [list execsql [string map [list TABLE $table] $sql] $db]}
}

# Later releases of SQLite open no blob in a table that has a generated column.
proc host_opens_blobs_beside_generated_columns {} {
    sqlite3 probe :memory:
    probe eval {CREATE TABLE t(a, g AS (1)); INSERT INTO t VALUES (x'00')}
    try {expr {![catch {close [probe incrblob -readonly t a 1]}]}} finally {probe close}
}
