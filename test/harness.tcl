# The harness of the SQL tests. A test file sources it first and ends with finish_test:
#
#     test/run test/func/build.test
#
# The file runs in a scratch folder, with the handle `db` open on an empty test.db. Every handle has
# the extension and the functions of test/shim.c.
#
# A file fails if it leaks memory, a statement or a blob handle. LD_LIBRARY_PATH can name another
# libsqlite3.so.0, though the cases that drive the shell keep the system's.
package require Tcl 8.6
package require sqlite3
encoding system utf-8

namespace eval harness {
    variable root [file dirname [file dirname [file normalize [info script]]]]
    variable build [expr {
        [info exists ::env(SEQ_BUILD)] ? [file normalize $::env(SEQ_BUILD)] : "$root/build"
    }]
    variable passed 0
    variable failed 0
    variable handles {}
    variable random_state 1
}

set extension $harness::build/seq.so
# The test file's folder, for `source $testdir/NAME.tcl`.
set testdir [file dirname [file normalize $argv0]]

# ---- Checks ----

proc harness::shorten {text} {
    if {[string length $text] <= 600} {return $text}
    return "[string range $text 0 599]... ([string length $text] characters)"
}

# Lists are equal however they are spaced.
proc harness::matches {result expected} {
    if {[regexp {^/(.*)/$} $expected -> pattern]} {return [regexp -- $pattern $result]}
    if {$result eq $expected} {return 1}
    expr {[string is list $result] && [string is list $expected] &&
          [list {*}$result] eq [list {*}$expected]}
}

proc harness::fail {name args} {
    variable failed
    incr failed
    puts "FAILED $name"
    foreach {label text} $args {puts [format "  %-9s %s" $label: [shorten $text]]}
}

# `script` runs in the caller's scope. An `expected` between slashes is a regular expression.
proc do_test {name script expected} {
    if {[catch {uplevel 1 $script} result] == 1} {
        harness::fail $name error $::errorInfo
    } elseif {[harness::matches $result $expected]} {
        incr harness::passed
    } else {
        harness::fail $name expected [string trim $expected] got $result
    }
}

proc do_execsql_test {name sql {expected {}}} {
    uplevel 1 [list do_test $name [list execsql $sql] $expected]
}

proc do_catchsql_test {name sql expected} {
    uplevel 1 [list do_test $name [list catchsql $sql] $expected]
}

# `sql` fails with this message.
proc do_error_test {name sql message} {
    uplevel 1 [list do_catchsql_test $name $sql [list 1 $message]]
}

# The two queries give the same rows.
proc do_same_test {name sql oracle} {
    uplevel 1 [list do_execsql_test $name $sql [uplevel 1 [list execsql $oracle]]]
}

# ---- Databases ----

# Every value of every row, as one list. $name in `sql` binds the caller's variable, and @name binds
# it as a blob.
proc execsql {sql {db db}} {
    uplevel 1 [list $db eval $sql]
}

# {0 rows} or {1 message}.
proc catchsql {sql {db db}} {
    list [catch {uplevel 1 [list $db eval $sql]} result] $result
}

# `args` are options of the sqlite3 command, such as `-readonly 1`.
proc open_db {handle file args} {
    sqlite3 $handle $file {*}$args
    dict set harness::handles $handle 1
    $handle nullvalue NULL
    $handle enable_load_extension 1
    set shim $harness::build/seq-test-shim.so
    $handle eval {SELECT load_extension($::extension), load_extension($shim, 'sqlite3_shim_init')}
    return
}

# Does nothing if the handle is not open.
proc close_db {handle} {
    if {[namespace which ::$handle] ne ""} {::$handle close}
}

proc reopen_db {} {
    close_db db
    open_db db test.db
}

proc reset_db {} {
    close_db db
    file delete test.db test.db-journal test.db-wal test.db-shm
    open_db db test.db
}

# The first column of each row, and then any error. `script` runs after row number `count`.
proc interleaved {sql count script} {
    set seen {}
    if {[catch {
        db eval $sql row {
            lappend seen $row([lindex $row(*) 0])
            if {[llength $seen] == $count} {uplevel 1 $script}
        }
    } message]} {lappend seen $message}
    return $seen
}

proc info_field {source field} {
    db onecolumn {SELECT seq_info($source) ->> $field}
}

# In UTF-8, with its line ends as they are.
proc write_file {path text} {
    set channel [open $path w]
    fconfigure $channel -translation lf -encoding utf-8
    try {puts -nonewline $channel $text} finally {close $channel}
}

# What the sqlite3 shell prints for `script`, errors included, without the last newline. The shell
# refuses any SQLite but its own, so it does not get the one that LD_LIBRARY_PATH gives these tests.
proc shell {dbfile script} {
    set command [list env -u LD_LIBRARY_PATH \
                     sqlite3 -batch -init /dev/null -cmd ".load '$::extension'" $dbfile]
    set pipe [open |[list {*}$command << $script\n 2>@1]]
    set output [read -nonewline $pipe]
    if {[catch {close $pipe} message] && [lindex $::errorCode 0] ne "CHILDSTATUS"} {
        error "sqlite3: $message\n$output"
    }
    return $output
}

# Every function and module that the extension registers, but for the seq table, in order of name.
proc registered_names {} {
    set names [execsql {
        SELECT name FROM pragma_function_list UNION SELECT name FROM pragma_module_list ORDER BY 1
    }]
    lsearch -all -inline -regexp $names {^(seq|perm|rel|set|fm)_}
}

# ---- Values ----

set least -9223372036854775808
set greatest 9223372036854775807

proc json_of {values} {
    return \[[join $values ,]\]
}

# A subquery with the integers from 1 to `count` in its column i.
proc series {count} {
    return "(WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s WHERE i < $count)
             SELECT i FROM s)"
}

proc with_byte_changed {blob offset {mask 0x10}} {
    binary scan $blob @${offset}c byte
    binary format a*@${offset}c $blob [expr {$byte ^ $mask}]
}

# ---- Random numbers, the same on every machine ----

proc rand_seed {n} {
    set harness::random_state [expr {$n & 0xffffffff}]
    return
}

# A Weyl sequence through MurmurHash3's finalizer: 32 bits.
proc harness::random_word {} {
    variable random_state
    set word [set random_state [expr {($random_state + 0x9e3779b9) & 0xffffffff}]]
    set word [expr {($word ^ $word >> 16) * 0x85ebca6b & 0xffffffff}]
    set word [expr {($word ^ $word >> 13) * 0xc2b2ae35 & 0xffffffff}]
    expr {$word ^ $word >> 16}
}

# An integer from 0 to n - 1, for n up to 2^64.
proc rand_int {n} {
    set word [harness::random_word]
    if {$n > 0x1000000} {set word [expr {$word << 32 | [harness::random_word]}]}
    expr {$word % $n}
}

proc one_in {n} {
    expr {[rand_int $n] == 0}
}

proc pick {args} {
    lindex $args [rand_int [llength $args]]
}

proc with_random_bit_flipped {blob offset} {
    with_byte_changed $blob $offset [expr {1 << [rand_int 8]}]
}

# `count` values from 0 to `distinct` - 1, the small ones far more often.
proc skewed_values {count distinct} {
    lmap _ [lrepeat $count {}] {rand_int [expr {[rand_int $distinct] + 1}]}
}

# ---- Start and finish ----

# Connections with the shim, and bytes that SQLite has allocated. The watcher caches no statement.
proc harness::usage {} {
    watcher eval {SELECT shim_connections(), shim_memory_used()}
}

proc finish_test {} {
    foreach handle [dict keys $harness::handles] {close_db $handle}
    lassign [harness::usage] connections bytes
    lassign $harness::usage_at_start connections_at_start bytes_at_start
    if {$connections != $connections_at_start} {
        harness::fail finish_test error "a connection did not close: it has a statement or a blob"
    } elseif {$bytes != $bytes_at_start} {
        harness::fail finish_test error "[expr {$bytes - $bytes_at_start}] bytes were never freed"
    }
    puts "$harness::passed passed, $harness::failed failed"
    exit [expr {$harness::failed > 0}]
}

# tclsh calls `exit` after an uncaught error too.
rename exit harness::real_exit
proc exit {{status 0}} {
    cd /
    file delete -force $harness::scratch
    harness::real_exit $status
}

namespace eval harness {
    variable scratch [exec mktemp -d]
    cd $scratch

    sqlite3 watcher :memory:
    watcher cache size 0
    watcher enable_load_extension 1
    watcher eval {SELECT load_extension($build || '/seq-test-shim.so', 'sqlite3_shim_init')}
    usage
    variable usage_at_start [usage]
}
reset_db
