# Random statements on the twins of oracle.tcl. Rowids are drawn from about $::span.

proc some_rowid {} {
    if {[one_in 40]} {return [pick $::least -4294967297 -70000]}
    expr {[rand_int $::span] - 20}
}

proc some_value {column} {
    if {[one_in 10]} {return NULL}
    if {$column eq "w"} {return [pick '' 'x' 'X' 'é' '7' 'word[rand_int 9]' 'w[rand_int 200]']}
    if {[one_in 20]} {return [pick $::least $::greatest -1]}
    rand_int [expr {$column eq "a" ? 5 : 40}]
}

proc some_row {} {
    set b [expr {[one_in 25] ? "'bad'" : [some_value b]}]
    return "([pick NULL [some_rowid]], [some_value a], $b, [some_value w])"
}

# A value, now and then of another type or with an affinity.
proc some_operand {column} {
    set value [some_value $column]
    if {![one_in 5]} {return $value}
    pick "$value + 0.5" "CAST($value AS TEXT)" "CAST($value AS NUMERIC)" "(SELECT $value)" x'37' '7x'
}

proc some_range {} {
    set column [pick a b b w w]
    set tested [expr {$column eq "w" && [one_in 6] ? "w COLLATE [pick NOCASE RTRIM]" : $column}]
    switch [rand_int 9] {
        0 - 1 - 2 {return "$tested [pick < <= > >=] [some_operand $column]"}
        3 {return "$tested BETWEEN [some_operand $column] AND [some_operand $column]"}
        4 {return "$tested [pick != {IS NOT}] [some_operand $column]"}
        5 {return "$column IS NOT NULL"}
        6 {
            return [pick "w GLOB '[pick w1* word* w1?* 7* x* é* *1]'" \
                        "w LIKE '[pick W1% wORd_ x 7% é% %1]'"]
        }
        7 {return [pick "w LIKE '[pick %1% %OR% %é% % _ %d_ w%1%]'" "w GLOB '[pick *1* *\[2-5\] *x*]'"]}
        8 {return "([some_range] OR [some_range])"}
    }
}

proc some_term {} {
    if {[one_in 2]} {return [some_range]}
    set column [pick a a b w]
    set first [some_rowid]
    switch [rand_int 8] {
        0 - 1 {return "$column = [some_value $column]"}
        2 {return "$column IN ([join [lmap _ {1 2 3} {some_value $column}] ,])"}
        3 {return "$column IS [some_value $column]"}
        4 {return "$column IS NULL"}
        5 {return "rowid [pick < <= > >=] $first"}
        6 {return "rowid BETWEEN $first AND $first + [rand_int [expr {$::span / 3}]]"}
        7 {return [pick "rowid = $first" "rowid IN ($first, [some_rowid], [some_rowid])"]}
    }
}

set term_counts {1 1 2 2 3}
proc some_condition {} {
    join [lmap _ [lrepeat [pick {*}$::term_counts] {}] some_term] " AND "
}

# OR IGNORE would pass over the twin's CHECK, and never passes over a wrong type.
proc some_write {} {
    set sql [any_write]
    expr {[string match {* OR IGNORE *} $sql] ? [string map {'bad' 8} $sql] : $sql}
}

proc any_write {} {
    set or [pick {} {} {} {OR REPLACE} {OR REPLACE} {OR IGNORE} {OR FAIL} {OR ABORT}]
    if {[one_in 30]} {set or {OR ROLLBACK}}
    set into "INSERT $or INTO t(rowid, a, b, w)"
    set column [pick a b w]
    switch [rand_int 15] {
        0 - 1 - 2 {return "$into VALUES [some_row]"}
        3 {return "$into VALUES [join [lmap _ {1 2 3 4 5} some_row] ,]"}
        4 - 5 {
            set b [pick {i * i % 40} {i / 3} {iif(i % 9, i / 2, i * i % 40)}]
            return "$into SELECT [pick NULL "[some_rowid] + i * [pick 1 2 7]"], i % 5, $b,
                'w' || (i * 7 % 200) FROM [series [expr {1 + [rand_int [expr {$::span / 5}]]}]]"
        }
        6 {return "UPDATE $or t SET $column = [some_value $column] WHERE [some_condition]"}
        7 {return "UPDATE $or t SET b = iif(rowid % 11 = 0, 'bad', a) WHERE [some_condition]"}
        8 {return "UPDATE $or t SET rowid = [some_rowid] WHERE rowid = [some_rowid]"}
        9 {return "UPDATE $or t SET rowid = rowid % 999 + [pick -9 1 30] WHERE [some_condition]"}
        12 {
            return "UPDATE $or t SET rowid = rowid % 9999 + [pick -1 1 2] [pick {} {, w = 'moved'}]
                    WHERE [pick {+a > 0} {+b < 30} 1]"
        }
        10 {return "DELETE FROM t WHERE [some_term] AND [some_term]"}
        11 {return "DELETE FROM t WHERE [pick "rowid = [some_rowid]" "rowid > $::span"]"}
        13 {
            return "DELETE FROM t WHERE rowid IN (SELECT rowid FROM t ORDER BY rowid
                    LIMIT [rand_int [pick 4 [expr {$::span / 8}]]]) [pick {} {} {AND rowid % 7 != 3}]"
        }
        14 {
            return "UPDATE $or t SET [pick {a = rowid % 5} {w = 'w' || (b % 9)} {w = b, b = a} {a = NULL}]
                    WHERE [pick 1 {rowid % 3 != 0} [some_term]]"
        }
    }
}

proc write {{handles {db plain}}} {
    set sql [some_write]
    if {[both $sql {} $handles] eq ""} {both {SELECT changes(), last_insert_rowid()} {} $handles}
}

proc control {{handles {db plain}}} {
    set name s[rand_int 3]
    both [pick BEGIN BEGIN COMMIT COMMIT ROLLBACK "SAVEPOINT $name" "SAVEPOINT $name" \
              "RELEASE $name" "ROLLBACK TO $name" "ROLLBACK TO $name"] {} $handles
}

proc compare_query {handles} {
    both "SELECT rowid, [pick * a w b,w] FROM t WHERE [some_condition]
          ORDER BY rowid [pick ASC DESC] LIMIT [pick -1 -1 1 5 {3 OFFSET 2}]" {} $handles
}

proc some_order {columns} {
    join [lmap column $columns {concat $column [pick ASC DESC]}] ,
}

# Rows that tie come in the order of their rowids, which the plain table has to be told.
proc compare_ordered {handles} {
    set keys [lrange [pick {a b w} {b w a} {w a b} {w b} {a a}] 0 [pick 0 0 1 2]]
    set first [lindex $keys 0]
    set from "FROM t WHERE [expr {[one_in 3] ? 1 : [some_condition]}]"
    set order "ORDER BY [some_order $keys]"
    set limit "LIMIT [pick -1 -1 1 7 "3 OFFSET [rand_int $::span]"]"
    set list [join $keys ,]
    switch [rand_int 9] {
        0 - 1 {
            set query "SELECT [pick $first rowid *] $from $order"
            both "$query $limit" "$query, rowid $limit" $handles
        }
        2 {both "SELECT rowid, * $from $order, rowid DESC $limit" {} $handles}
        3 {both "SELECT DISTINCT $list $from $order $limit" {} $handles}
        4 {both "SELECT count(*) FROM (SELECT DISTINCT $list $from [pick {} {AND rowid % 3 = 0}])" {} $handles}
        5 {
            # SQLite may run the branches of an OR one after another.
            set ordered [expr {[string match {* OR *} $from] ? "total(rowid % 99)" : "group_concat(rowid)"}]
            both "SELECT $list, [pick count(*) total(b%99) $ordered] $from
                  GROUP BY $list ORDER BY $list" {} $handles
        }
        6 {both "SELECT [pick max($first) min($first) count(*) count(*)] $from" {} $handles}
        7 {both "SELECT rowid $from ORDER BY rowid [pick ASC DESC] $limit" {} $handles}
        8 {
            set query "SELECT (SELECT rowid $from AND a = i % 5 AND b [pick < >= !=] i $order"
            both "$query $limit) FROM [series 40]" "$query, rowid $limit) FROM [series 40]" $handles
        }
    }
}

proc compare_function {handles} {
    set c [pick a b w]
    set s 't.$c'
    while {[set v [some_value $c]] eq "NULL"} {}
    set i [some_rowid]
    set j [some_rowid]
    set rows "FROM t WHERE rowid BETWEEN $i AND $j"
    set n [rand_int 12]
    switch [rand_int 15] {
        0 {set pair [list "seq_access($s, $i)" "(SELECT $c FROM t WHERE rowid = $i)"]}
        1 {set pair [list "seq_rank($s, $v, $i)" "count(*) FROM t WHERE $c = $v AND rowid <= $i"]}
        2 {
            set pair [list "seq_select($s, $v, $n + 1)" \
                          "(SELECT rowid FROM t WHERE $c = $v ORDER BY rowid LIMIT 1 OFFSET $n)"]
        }
        3 {
            set pair [list "seq_length($s), seq_count($s, $v)" \
                          "count(*), count(*) FILTER (WHERE $c = $v) FROM t"]
        }
        4 {set pair [list "seq_count($s, $v, $i, $j)" "count(*) $rows AND $c = $v"]}
        5 {set pair [list "seq_next($s, $v, $i)" "min(rowid) FROM t WHERE $c = $v AND rowid > $i"]}
        6 {set pair [list "seq_prev($s, $v, $i)" "max(rowid) FROM t WHERE $c = $v AND rowid < $i"]}
        7 {set pair [list "* FROM seq_each($s, $i, $j)" "rowid, $c $rows"]}
        8 {
            set pair [list "* FROM seq_histogram($s, $i, $j)" \
                          "$c, count(*) $rows AND $c NOT NULL GROUP BY 1 ORDER BY 1"]
        }
        9 {set pair [list "seq_json($s, $i, $j)" "json_group_array($c) $rows"]}
        10 {
            set high [some_value $c]
            set pair [list "seq_count_between($s, $v, $high, $i, $j)" \
                          "count(*) $rows AND $c >= $v AND coalesce($c <= $high, 1)"]
        }
        11 {
            lassign [pick {1 ASC} {-1 DESC}] sign order
            set pair [list "seq_kth($s, $sign * ($n + 1), $i, $j)" \
                          "(SELECT $c $rows AND $c NOT NULL ORDER BY 1 $order LIMIT 1 OFFSET $n)"]
        }
        12 {set pair [list "seq_distinct($s, $i, $j)" "count(DISTINCT $c) $rows"]}
        13 {
            set pair [list "* FROM seq_top($s, $n, $i, $j)" \
                          "$c, count(*) $rows AND $c NOT NULL GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT $n"]
        }
        14 {
            set pair [list "seq_seek($s, $v)" \
                          "coalesce(min(rowid) FILTER (WHERE $c >= $v), max(rowid) + 1, 1) FROM t"]
        }
    }
    both "SELECT [lindex $pair 0]" "SELECT [lindex $pair 1]" $handles
}

# Enough ranks and selects to build a column's tally, which later writes outdate.
proc compare_every_rank {handles} {
    set c [pick a b]
    both "SELECT seq_rank('t.$c', $c, rowid), seq_select('t.$c', $c, seq_rank('t.$c', $c, rowid))
          FROM t WHERE $c NOT NULL" \
         "SELECT count(*) OVER (PARTITION BY $c ORDER BY rowid), rowid
          FROM t WHERE $c NOT NULL ORDER BY rowid" $handles
}

set seeds [expr {[info exists env(SEQ_MODEL_SEEDS)] ? $env(SEQ_MODEL_SEEDS) : 2}]
