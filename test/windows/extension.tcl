# $SEQ_DLL in Windows' shell, which is `shell` here, beside this system's extension, which is in `db`.
source [file dirname [info script]]/../harness.tcl

set tests [file dirname $testdir]
set dll $env(SEQ_DLL)

proc do_shell_test {name file script expected} {
    do_test $name [list split [shell $file $script] \n] $expected
}

# ---- The file ----

proc found_in {option pattern} {
    set dump [exec x86_64-w64-mingw32-objdump $option $::dll]
    lsort -unique [lmap {_ found} [regexp -all -inline -line $pattern $dump] {set found}]
}

do_test imports {found_in -p {DLL Name: (.*)}} {KERNEL32.dll msvcrt.dll}
do_test exports {found_in -p {^\t\[ *\d+\] (\w+)$}} {sqlite3_seq_init sqlite3_sqliteseq_init}
do_test no-aligned-avx-moves {found_in -d {\tvmov(?:dq|)([au])(?:p[sd])? .*ymm}} u

foreach {number name} {1 seq 2 sqlite-seq 3 sqlite_seq} {
    file mkdir "Dossier d'été $number"
    file copy $dll "Dossier d'été $number/$name.dll"
    do_shell_test loads-as-$name :memory: "
.open :memory:
.load \"Dossier d'été $number\\\\$name\"
SELECT seq_version();" [execsql {SELECT seq_version()}]
}

# ---- The main job ----

do_shell_test main-job job.db ".read '$tests/packages/main_job.sql'
    SELECT * FROM verdict;" {{50000 right, ok}}
do_test main-job-opens-here {open_db job job.db; job eval {SELECT * FROM verdict}} {{50000 right, ok}}
close_db job

# ---- The golden databases ----

# 1 if there are rows, and the two queries give the same.
proc same_rows {ours plain} {
    return "SELECT count(*) > 0 AND count(*) = (SELECT count(*) FROM ($ours))
                   AND NOT EXISTS ($plain EXCEPT $ours) FROM ($plain);\n"
}

set checks "SELECT seq_check('t'), seq_check('s');
            SELECT DISTINCT seq_check(blob) FROM blobs;
            [same_rows {SELECT rowid, a, up, saw, w, a_select, a_access, a_compact, a_archive, a_dense,
                               a_sparse, a_optimal FROM t} \
                 {SELECT rowid, a, up, saw, w, a, a, a, a, a, a, a FROM plain_rows}]
            [same_rows {SELECT rowid, seq_rank('t.w', w, rowid) FROM t WHERE w NOT NULL} \
                 {SELECT rowid, count(*) OVER (PARTITION BY w ORDER BY rowid) FROM plain_rows
                  WHERE w NOT NULL}]
            [same_rows {SELECT * FROM s} {SELECT * FROM plain_sets}]"
set sets [lsort -dictionary [glob -types d -directory $tests/golden *]]
foreach set $sets {
    set file golden-[file tail $set].db
    file copy $set/database.db $file
    file attributes $file -permissions u+w
    do_shell_test $file $file $checks {ok|ok ok 1 1 1}
    do_shell_test $file-changed $file "
        DELETE FROM t WHERE rowid % 10 = 0; DELETE FROM plain_rows WHERE rowid % 10 = 0;
        SELECT seq_optimize('t'); $checks" {{} ok|ok ok 1 1 1}
}
do_shell_test golden-types $file [same_rows {SELECT * FROM typed} {SELECT * FROM plain_typed}] 1

proc stored_bytes {file tables} {
    sqlite3 stored $file -readonly 1
    try {
        lmap name $tables {
            stored eval "SELECT * FROM ${name}_state; SELECT id, hex(data) FROM ${name}_log;
                         SELECT id, hex(data) FROM ${name}_chunks"
        }
    } finally {stored close}
}

shell again.db ".read '$set/database.sql'"
do_test golden-bytes {
    string equal [stored_bytes again.db {t s typed}] [stored_bytes $set/database.db {t s typed}]
} 1

# ---- What a 32-bit long, another C library or other threads could change ----

# Each statement gives one column of text or integers.
proc do_alike_test {name sql} {
    do_shell_test $name alike.db ".nullvalue NULL\n$sql" [execsql $sql]
}

do_alike_test two-threads "
    SELECT seq_config('threads', 2);
    CREATE VIRTUAL TABLE big USING seq(wide, few, other);
    INSERT INTO big SELECT (i * i % 70001 - 35000) << 40, i * 7 % 13, i * i % 1009 FROM [series 600000];
    SELECT seq_optimize('big');
    SELECT key || ' ' || count || ' ' || sum FROM seq_summary('big', 'few', 'other');
    SELECT seq_kth('big.wide', 500000) || ' ' || seq_check('big');"
do_test two-threads-bytes {string equal [stored_bytes alike.db big] [stored_bytes test.db big]} 1

write_file reals.csv "x,y\r\n1e-300,4294967296\r\n0.12345678901234567891,-9223372036854775807\r\n"
do_shell_test reals :memory: {
    SELECT seq_import('reals', readfile('reals.csv')) ->> 'rows';
    SELECT seq_json('reals.x'), seq_json('reals.y');
} {2 {[1.0e-300,0.12345678901234568]|[4294967296,-9223372036854775807]}}

# Windows has a converter of its own. The Japanese crosses the blocks in which a file is read.
do_shell_test encodings :memory: "
    INSERT INTO seq_import VALUES ('t', x'770af2', 'encoding=windows-1250'), ('t', x'770af1', 'encoding=KOI8-R'),
        ('t', x'770af2', 'encoding=iso-8859-2'), ('t', x'770a80', 'encoding=latin1'), ('t', x'feff0077000ad83dde00', ''),
        ('t', x'770a[string repeat 938c0a 30000]', 'encoding=shift_jis');
    SELECT unicode(w), count(*) FROM t GROUP BY w;
" {328|2 1071|1 8364|1 26481|30000 128512|1}
foreach {name arguments} {bad-byte {x'770a820a', 'encoding=cp932'} half-a-pair {x'fffe77000a003dd8'} unknown {'w', 'encoding=cp7'}} {
    set sql "SELECT seq_import('none', $arguments)"
    do_test encoding-$name {string match "*[lindex [catchsql $sql] 1]*" [shell :memory: "$sql;"]} 1
}

set sql {SELECT seq_recode(seq_build(1), 'sample=99999999999')}
do_test formats-in-messages {string match "*[lindex [catchsql $sql] 1]*" [shell :memory: "$sql;"]} 1

# The deepest recursion that a user can ask for, on a small stack.
set search {SELECT count(*) FROM seq_match(seq_from_json('[1,2,3]'), seq_from_json('[1,1,2]'), '%s');}
regexp {at most (\d+) deep} [catchsql [format $search [string repeat ( 9999]]] -> deepest
set query 1
for {set depth 0} {$depth < $deepest} {incr depth} {set query "3 OR 1 AND ($query)"}
do_alike_test deepest-query [format $search $query]

# ---- A load that runs out of memory leaves functions behind, which closing the connection calls ----

set failed_loads 0
for {set limit 50000} {$limit <= 90000} {incr limit 1000} {
    set script "PRAGMA hard_heap_limit = $limit;\n.load '$dll'\n.open :memory:\n.print survived\n"
    set output [exec sqlite3 -batch << $script]
    if {![string match {*error during init*} $output]} continue
    incr failed_loads
    do_test load-in-$limit-bytes {set output} {/survived$/}
}
do_test some-load-failed {expr {$failed_loads > 0}} 1

finish_test
