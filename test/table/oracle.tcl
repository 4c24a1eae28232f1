# Runs the same SQL on a seq table in `db` and on an ordinary table in the handle `plain`.

proc fresh_db {} {
    reset_db
    db eval {PRAGMA synchronous = OFF}
}

# Makes an empty t(a, b, w TEXT) in both databases. CHECK stands in for seq's types.
proc create_twins {{options {}} {keys {}}} {
    fresh_db
    close_db plain
    file delete plain.db plain.db-wal plain.db-shm
    open_db plain plain.db
    db eval "CREATE VIRTUAL TABLE t USING seq([join [list a b {w TEXT} {*}$keys {*}$options] ,])"
    plain eval "
        PRAGMA synchronous = OFF;
        CREATE TABLE t(a INTEGER CHECK (typeof(a) IN ('integer', 'null')),
                       b INTEGER CHECK (typeof(b) IN ('integer', 'null')), [join [list {w TEXT} {*}$keys] ,])
    "
}

# The rows, or the error's primary code.
proc outcome {handle sql} {
    if {[catch {$handle eval $sql} rows]} {return "error [expr {[$handle errorcode] & 0xff}]"}
    return $rows
}

# Throws unless both have the same outcome, which it returns.
proc both {sql {plain_sql {}} {handles {db plain}}} {
    lassign $handles ours theirs
    set got [outcome $ours $sql]
    set wanted [outcome $theirs [expr {$plain_sql eq "" ? $sql : $plain_sql}]]
    if {$got ne $wanted} {
        error "$sql\n  seq:   [string range $got 0 200]\n  plain: [string range $wanted 0 200]"
    }
    return $got
}

proc same_rows {{handles {db plain}}} {
    both {SELECT rowid, a, b, quote(w) FROM t ORDER BY rowid} {} $handles
}

# Each statement has the same outcome on both tables, and leaves the same rows.
proc do_twin_test {name args} {
    do_test $name {
        foreach sql $args {
            both $sql
            same_rows
        }
        db eval {SELECT seq_check('t')}
    } ok
}

proc query_plan {sql} {
    set steps {}
    db eval "EXPLAIN QUERY PLAN $sql" step {lappend steps $step(detail)}
    join $steps "; "
}

proc shadow_bytes {{handle db}} {
    $handle eval {
        SELECT * FROM t_state; SELECT id, hex(data) FROM t_log; SELECT id, hex(data) FROM t_chunks
    }
}

# Counts in $::log_reads how often the handle reads a log from now on.
proc count_log_reads {handle} {
    set ::log_reads 0
    $handle trace_v2 {apply {{statement sql} {
        incr ::log_reads [string match {*SELECT id, data FROM *_log*} $sql]
    }}} statement
}

proc cold_pages {sql} {
    reopen_db
    db eval {SELECT shim_pages_read(1)}
    db eval $sql
    db eval {SELECT shim_pages_read(1)}
}
