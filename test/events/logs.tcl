# Random logs, each in the seq table t and the ordinary table p.

# For each type of column, SQL for a value from the small integer N.
set spellings {
    INTEGER   {N - 3}
    REAL      {N * 0.25 - 1}
    NUMERIC   {N / 2.0}
    TEXT      {'w' || N}
    DATE      {date(2459000.5 + N)}
    TIMESTAMP {iif(N % 3, datetime(1600000000 + N, 'unixepoch'),
                   strftime('%Y-%m-%dT%H:%M:%f', 1600000000 + N - 5400, 'unixepoch') || '-01:30')}
}

proc spelled {type number} {
    if {[one_in 15]} {return NULL}
    string map [list N $number] [dict get $::spellings $type]
}

proc on_both {sql} {
    foreach table {t p} {execsql [string map [list TABLE $table] $sql]}
}

# `disorder` is the most by which a row's time may be late. A transaction is left open.
proc random_log {who_type time_type rows disorder} {
    catchsql COMMIT
    set columns "id INTEGER PRIMARY KEY, who $who_type, page TEXT, n INTEGER, at $time_type"
    execsql "
        DROP TABLE IF EXISTS t; DROP TABLE IF EXISTS p;
        CREATE VIRTUAL TABLE t USING seq($columns, segment_rows=[pick 7 40 1000],
                                         layout=[pick auto fast compact select]);
        CREATE TABLE p([string map {DATE TEXT TIMESTAMP TEXT} $columns]);
    "
    set whos [pick 1 3 12]
    set gap [pick 1 1 3 3000 1000000000000]
    set id [pick 0 -50]
    set time 0
    set values [lmap _ [lrepeat $rows {}] {
        incr id [expr {1 + [rand_int $gap]}]
        incr time [rand_int 3]
        set at [spelled $time_type [expr {$time + [rand_int [incr disorder 0]]}]]
        format "(%s, %s, %s, %d, %s)" $id [spelled $who_type [rand_int $whos]] \
            [pick 'a' 'a' 'b' 'b' 'c' 'd' NULL] [rand_int 4] $at
    }]
    on_both "INSERT INTO TABLE VALUES [join $values ,]"
    if {![one_in 5]} {execsql {SELECT seq_optimize('t')}}
    execsql BEGIN
    if {[one_in 2]} return
    on_both "
        DELETE FROM TABLE WHERE abs(id) % 11 = 3;
        UPDATE TABLE SET page = 'b' WHERE abs(id) % 13 = 1;
        UPDATE TABLE SET who = [spelled $who_type 20] WHERE abs(id) % 7 = 2;
        INSERT INTO TABLE SELECT id + 1, who, 'c', n, at FROM TABLE
        WHERE abs(id) % 5 = 0 AND id + 1 NOT IN (SELECT id FROM TABLE);
    "
}

execsql {PRAGMA synchronous = OFF}
