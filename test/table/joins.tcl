# Random joins. `db` has seq tables, a seq_sets table and table-valued functions, and `plain` has an
# ordinary table in place of each.

# For each source: what `db` calls it, and its columns. In `plain` it has its own name.
set sources {
    t {t {rowid a b r w}}
    s {s {rowid id a w}}
    p {p {rowid a x w n}}
    q {q {rowid a b r}}
    g {g {element root}}
    v {v {a b w}}
    e {{seq_each('t.a')} {pos value}}
    h {{seq_histogram('t.w')} {value count}}
    k {{seq_histogram('t.r')} {value count}}
}

proc join_literal {kind} {
    if {[one_in 12]} {return NULL}
    if {[one_in 8]} {set kind [pick a r w]}
    switch $kind {
        w - n - x {pick 'ab' 'AB' 'abc' 'b' '1' '2' '02' '2.0' '' [rand_int 3]}
        r {pick 0.0 1.0 1.5 2.0 -2.5 1.5e20}
        default {rand_int 6}
    }
}

proc stored_literal {kind} {
    if {[one_in 6]} {return NULL}
    switch $kind {
        r {pick 0.0 1.0 1.5 2.0 -2.5 1.5e20}
        w - n - x {pick 'ab' 'AB' 'abc' 'b' '1' '2' '02' '2.0' '' 1 2}
        default {rand_int 6}
    }
}

proc fill_randomly {table columns} {
    for {set rows [pick 0 1 2 3 5 8 12]} {$rows > 0} {incr rows -1} {
        both "INSERT INTO ${table}([join $columns ,])
              VALUES ([join [lmap column $columns {stored_literal $column}] ,])"
    }
}

proc create_join_twins {} {
    close_db db
    close_db plain
    file delete test.db
    open_db db test.db
    open_db plain :memory:
    set options [pick {} ,segment_rows=2 ,segment_rows=5]
    both "PRAGMA synchronous = OFF; BEGIN;
          CREATE VIRTUAL TABLE t USING seq(a, b, r REAL, w TEXT $options);
          CREATE VIRTUAL TABLE s USING seq(id INTEGER PRIMARY KEY, a, w TEXT);
          CREATE VIRTUAL TABLE g USING seq_sets" {
        BEGIN;
        CREATE TABLE t(a INTEGER, b INTEGER, r REAL, w TEXT);
        CREATE TABLE s(id INTEGER PRIMARY KEY, a INTEGER, w TEXT);
        CREATE TABLE g(element INTEGER PRIMARY KEY, root INTEGER);
        CREATE TABLE e(pos INTEGER, value); CREATE TABLE h(value, count INTEGER);
        CREATE TABLE k(value, count INTEGER);
        PRAGMA automatic_index = OFF
    }
    both "CREATE TABLE p(a INTEGER, x, w TEXT, n TEXT COLLATE NOCASE);
          CREATE TABLE q(a INTEGER, b INTEGER, r REAL);
          CREATE VIEW v AS SELECT t.a, q.b, t.w FROM t [pick JOIN {LEFT JOIN}] q
                           ON q.a = t.a AND t.[pick {b != 2} {b IS NOT NULL} {w LIKE 'a%'}]"
    if {[one_in 2]} {db eval {CREATE INDEX qa ON q(a)}}
    foreach {table columns} {t {a b r w} s {a w} p {a x w n} q {a b r}} {fill_randomly $table $columns}
    if {[one_in 2]} {db eval {SELECT seq_optimize('t'), seq_optimize('s')}}
    if {[one_in 2]} {fill_randomly t {a b r w}}
    if {[one_in 3]} {both "DELETE FROM t WHERE rowid % 4 = 1"}
    for {set i [rand_int 4]} {$i > 0} {incr i -1} {
        db eval "INSERT INTO g VALUES ([rand_int 6], [rand_int 6])"
    }
    db eval {SELECT * FROM g} {plain eval {INSERT INTO g VALUES ($element, $root)}}
    plain eval {
        INSERT INTO e SELECT rowid, a FROM t;
        INSERT INTO h SELECT w, count(*) FROM t WHERE w NOT NULL GROUP BY 1;
        INSERT INTO k SELECT r, count(*) FROM t WHERE r NOT NULL GROUP BY 1
    }
    both COMMIT
    if {[one_in 3]} {db eval ANALYZE}
    if {[one_in 3]} {reopen_db}
}

# A scope is a list of alias.column.
proc scope_of {source alias} {
    lmap column [lindex [dict get $::sources $source] 1] {string cat $alias . $column}
}

proc kind_of {column} {
    set name [lindex [split $column .] 1]
    expr {$name eq "value" ? [pick a r w] : $name}
}

# SQLite drops the outer rows of `LEFT JOIN ... ON rowid LIKE 'a%'` even on an ordinary table, so
# those get a plus, which keeps it from their indexes.
proc pattern_subject {column} {
    expr {[regexp {^[pq]} $column] ? "+$column" : "<+>$column"}
}

proc some_source {} {
    pick t t t t t s s p p p q q g v e h k
}

proc join_subquery {scope} {
    set source [some_source]
    set alias ${source}_[llength $scope]
    set inner [scope_of $source $alias]
    set from "FROM <$source> $alias"
    if {[one_in 2]} {append from " WHERE [join_term [concat $inner $scope] $inner 2]"}
    set one [pick {*}$inner][pick {} {} {} {} { COLLATE NOCASE}]
    switch [rand_int 5] {
        0 - 1 {return "[pick {*}$scope] [pick IN IN {NOT IN}] (SELECT $one $from)"}
        2 - 3 {
            # An ordinary table that searches its rowids for a row value can repeat or lose rows.
            set row "[pick {*}$scope], [pick {*}$scope]"
            return "<+>(($row) IN (SELECT $one, [pick {*}$inner] $from))"
        }
        4 {return "[pick EXISTS {NOT EXISTS}] (SELECT 1 $from)"}
    }
}

# Its first column is one of `near`.
proc join_term {scope near {depth 0}} {
    set column [pick {*}$near]
    set value [join_literal [kind_of $column]]
    set other [pick {*}$scope]
    switch [rand_int [expr {$depth < 2 ? 20 : 15}]] {
        0 - 1 {return "$column = $other"}
        2 {return "$other = $column"}
        3 {return "$column [pick < <= > >= != IS {IS NOT}] $other"}
        4 - 5 {return "$column = $value"}
        6 - 7 {return "$column [pick < <= > >=] $value"}
        8 {return "$column [pick != != IS {IS NOT}] $value"}
        9 {return "$column [pick {IS NULL} {IS NOT NULL} {IS NOT NULL}]"}
        10 {return "$column IN ($value, [join_literal [kind_of $column]])"}
        11 {return "[pattern_subject $column] LIKE [pick 'a%' 'Ab_' '1.5e%' '2%' '%b' '_B%' {'a%' ESCAPE '\'}]"}
        12 {return "[pattern_subject $column] GLOB [pick 'a*' 'A?' '1.5e*' '2*' '*b']"}
        13 {return "$column BETWEEN $value AND [pick $other [join_literal [kind_of $column]]]"}
        14 {
            return "($column, $other) [pick = < >= != IS] ($value, [join_literal [kind_of $other]])"
        }
        15 - 16 - 17 {
            incr depth
            set branches [lmap _ [lrepeat [pick 2 2 3] {}] {join_condition $scope $near $depth}]
            return "(([join $branches {) OR (}]))"
        }
        18 - 19 {return [join_subquery $scope]}
    }
}

proc join_condition {scope near {depth 0}} {
    join [lmap _ [lrepeat [pick 1 1 2 2 3] {}] {
        join_term $scope [pick $near $near $scope] $depth
    }] " AND "
}

# Returns the FROM and WHERE clauses, and sets `scopes` to each table's columns.
proc some_from {scopesName} {
    upvar $scopesName scopes
    set scope {}
    set scopes {}
    set from FROM
    for {set i 0; set count [pick 1 2 2 2 3 3 4]} {$i < $count} {incr i} {
        set source [some_source]
        set own [scope_of $source $source$i]
        lappend scopes $own
        lappend scope {*}$own
        set kind [pick {*}$::join_kinds]
        # Before 3.42, SQLite passes no arguments to a function on the right of these.
        if {[regexp {RIGHT|FULL} $kind] && $source in {e h k} && !$::has_right_functions} {set kind JOIN}
        if {$i > 0} {append from " $kind"}
        append from " <$source> $source$i"
        if {$i > 0} {append from " ON [join_condition $scope $own]"}
    }
    if {![one_in 3]} {append from " WHERE [join_condition $scope [pick {*}$scopes]]"}
    return $from
}

set join_kinds {JOIN JOIN {CROSS JOIN} {LEFT JOIN} {LEFT JOIN} {LEFT JOIN} {LEFT JOIN}}
if {[package vsatisfies [db version] 3.39]} {lappend join_kinds {RIGHT JOIN} {FULL JOIN}}

set has_right_functions [package vsatisfies [db version] 3.42]

set our_names {<+> {}}
set plain_names {<+> +}
dict for {name source} $sources {
    lappend our_names <$name> [lindex $source 0]
    lappend plain_names <$name> $name
}

proc rows_in_any_order {handle sql width} {
    set cells [$handle eval $sql]
    for {set rows {}; set i 0} {$i < [llength $cells]} {incr i $width} {
        lappend rows [lrange $cells $i [expr {$i + $width - 1}]]
    }
    lsort $rows
}

set refusals 0
proc compare_join {} {
    set from [some_from scopes]
    set near [pick {*}$scopes]
    # Under NOCASE, or with numbers of both types, DISTINCT could keep either of two equal values.
    set shown [lsearch -all -inline -not -glob $near *.n]
    set columns [lmap _ [lrepeat [pick 1 1 2] {}] {pick {*}$shown}]
    set list [join $columns ,]
    set width [llength $columns]
    switch [rand_int 8] {
        0 {set sql "SELECT count(*) $from"; set width 1}
        1 - 2 {set sql "SELECT DISTINCT $list $from [pick {} {} "ORDER BY [pick {*}$columns] + 1"]"}
        3 {set sql "SELECT $list, count(*) $from GROUP BY $list"; incr width}
        4 {set sql "SELECT [pick {} DISTINCT] $list $from ORDER BY $list LIMIT [pick 1 3]"}
        5 {
            set sql "SELECT rowid FROM t WHERE [pick a rowid w] IN (SELECT [pick {*}$shown] $from)"
            set width 1
        }
        default {
            lappend columns [pick {*}[pick {*}$scopes]]
            set sql "SELECT [join $columns ,] $from"
            incr width
        }
    }
    # SQLite refuses a few plans for an OR beside a RIGHT or FULL JOIN, on ordinary tables too.
    set refusal "ON clause references tables to its right"
    if {[catch {rows_in_any_order plain [string map $::plain_names $sql] $width} wanted]} {
        if {$wanted eq $refusal} return
        error $wanted
    }
    set sql [string map $::our_names $sql]
    set has_failed [catch {rows_in_any_order db $sql $width} got]
    if {$has_failed && $got eq $refusal} return
    # Once a statement has given a row, it cannot be planned again.
    if {$has_failed && [llength $wanted] > 0 && [string match {*write EXISTS*} $got]} {
        incr ::refusals
    } elseif {$has_failed || $got ne $wanted} {
        error "$sql\n  seq:   [string range $got 0 200]\n  plain: [string range $wanted 0 200]"
    }
}
