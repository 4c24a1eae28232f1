# Compares a seq table t(v, w TEXT) with a plain table.

proc create_columns {values options} {
    set json [json_of $values]
    execsql "
        DROP TABLE IF EXISTS t; DROP TABLE IF EXISTS plain;
        CREATE VIRTUAL TABLE t USING seq(v, w TEXT $options); CREATE TABLE plain(v, w TEXT);
        INSERT INTO plain SELECT value, 'w' || (value + 100) FROM json_each(\$json);
        INSERT INTO t SELECT * FROM plain;
        SELECT seq_optimize('t');
    "
}

proc do_table_test {name} {
    foreach sql {
        {SELECT rowid, * FROM TABLE}
        {SELECT rowid, * FROM TABLE ORDER BY rowid DESC}
        {SELECT rowid FROM TABLE WHERE v = 7}
        {SELECT rowid FROM TABLE WHERE w = 'w107' AND rowid > 150 ORDER BY rowid DESC}
        {SELECT rowid FROM TABLE WHERE v IN (3, 20, 99) AND w = 'w120' ORDER BY rowid}
        {SELECT rowid FROM TABLE WHERE v IS NULL}
    } {
        do_same_test $name-$sql [string map {TABLE t} $sql] [string map {TABLE plain} $sql]
    }
    do_same_test $name-rank-select {
        SELECT seq_access('t.v', rowid), seq_rank('t.v', v, rowid),
               seq_select('t.w', w, seq_rank('t.w', w, rowid))
        FROM plain WHERE v NOT NULL ORDER BY rowid
    } {
        SELECT v, row_number() OVER (PARTITION BY v ORDER BY rowid), rowid
        FROM plain WHERE v NOT NULL ORDER BY rowid
    }
    do_same_test $name-postings {SELECT * FROM seq_postings('t.v', 7, 100, NULL)} {
        SELECT * FROM (SELECT rowid AS pos, row_number() OVER (ORDER BY rowid) FROM plain WHERE v = 7)
        WHERE pos >= 100
    }
    do_same_test $name-histogram {SELECT * FROM seq_histogram('t.v', 90, 410)} {
        SELECT v, count(*) FROM plain WHERE rowid BETWEEN 90 AND 410 AND v NOT NULL GROUP BY v
    }
    foreach start {5 170 333} {
        lassign [execsql {SELECT w FROM plain WHERE rowid >= $start LIMIT 3}] a b c
        do_same_test $name-phrase-$start {SELECT pos FROM seq_phrase('t.w', json_array($a, $b, $c))} {
            SELECT x.rowid FROM plain x, plain y, plain z
            WHERE y.rowid = x.rowid + 1 AND z.rowid = x.rowid + 2 AND (x.w, y.w, z.w) = ($a, $b, $c)
            ORDER BY 1
        }
    }
    do_execsql_test $name-check {SELECT seq_check('t')} ok
}

# As loaded, with changes pending, and with those folded in.
proc do_changing_table_test {name} {
    do_table_test $name
    foreach table {t plain} {
        execsql "
            DELETE FROM $table WHERE rowid % 41 = 0;
            UPDATE $table SET v = NULL, w = NULL WHERE rowid % 53 = 0;
            INSERT INTO $table VALUES (7, 'w107');
        "
    }
    do_table_test $name-pending
    execsql {SELECT seq_optimize('t')}
    do_table_test $name-folded
}
