# Random queries for seq_match, and what FTS5 makes of them. Source oracle.tcl first.

proc random_word {distinct} {
    set word [spell $::word_type [lindex [skewed_values 1 $distinct] 0]]
    if {![one_in 8]} {return $word}
    return [expr {$::word_type eq "TEXT" ? [string range $word 0 end-[rand_int 2]] : $word}]*
}

proc random_phrase {distinct} {
    join [lmap _ [lrepeat [pick 1 1 1 2 2 3] {}] {random_word $distinct}] { + }
}

proc random_group {distinct} {
    switch [rand_int 8] {
        0 {return ^[random_phrase $distinct]}
        1 - 2 {
            set phrases [lmap _ [lrepeat [pick 2 2 3] {}] {
                expr {[one_in 4] ? [random_phrase $distinct] : [random_word $distinct]}
            }]
            return "NEAR([join $phrases][pick {} {, 0} {, 1} {, 3} {, 30} {, 31} {, 200}])"
        }
        default {return [random_phrase $distinct]}
    }
}

# A tree is {group TEXT}, or an operator and its two operands.
proc random_tree {distinct depth} {
    if {$depth == 0 || [one_in 3]} {return [list group [random_group $distinct]]}
    incr depth -1
    list [pick AND OR OR NOT] [random_tree $distinct $depth] [random_tree $distinct $depth]
}

# It has only the brackets that precedence needs.
proc query_of {tree {outer 0}} {
    lassign $tree kind left right
    if {$kind eq "group"} {return $left}
    if {$kind eq "AND" && [lindex $left 0] eq "group" && [lindex $right 0] eq "group"} {
        return "[lindex $left 1] [lindex $right 1]"
    }
    set own [lsearch {OR AND NOT} $kind]
    set text "[query_of $left $own] $kind [query_of $right [expr {$own + 1}]]"
    expr {$own < $outer ? "($text)" : $text}
}

proc fts5_scores {query} {
    execsql {SELECT rowid, -bm25(fts) FROM fts($query) ORDER BY rowid}
}

# Adds up FTS5's scores of the groups that count.
proc scores_of_tree {tree} {
    lassign $tree kind left right
    if {$kind eq "group"} {return [fts5_scores $left]}
    set left [scores_of_tree $left]
    set right [scores_of_tree $right]
    set scores [expr {$kind eq "OR" ? $right : ""}]
    dict for {doc score} $left {
        if {[dict exists $right $doc]} {
            if {$kind ne "NOT"} {dict set scores $doc [expr {$score + [dict get $right $doc]}]}
        } elseif {$kind ne "AND"} {
            dict set scores $doc $score
        }
    }
    lsort -integer -stride 2 $scores
}

# Whether FTS5 may score a document by what a branch left behind when it failed on positions. That
# takes a NEAR or an operator, over a group with positions, under OR or NOT.
proc may_leave_traces {tree {optional 0}} {
    lassign $tree kind left right
    if {$kind eq "group"} {return [expr {$optional && [string match NEAR*+* $left]}]}
    if {$optional && [regexp {[+^]|NEAR} $tree]} {return 1}
    set optional [expr {$optional || $kind ne "AND"}]
    expr {[may_leave_traces $left $optional] || [may_leave_traces $right $optional]}
}

proc check_query {name tree sources} {
    set query [query_of $tree]
    set theirs [fts5_scores $query]
    set docs [lmap doc [dict keys $theirs] {spell $::doc_type $doc}]
    if {[may_leave_traces $tree]} {set theirs [scores_of_tree $tree]}
    foreach {s d} $sources {
        set from "FROM seq_match($s, $d, \$query)"
        do_execsql_test "$name $s $d $query" "SELECT doc $from" $docs
        do_test "$name $s $d $query scores" {
            score_difference [execsql "SELECT doc, score $from"] $theirs
        } {}
        set limit "LIMIT [pick 1 10 33 50]"
        do_same_test "$name $s $d $query $limit" "SELECT * $from ORDER BY score DESC $limit" \
            "SELECT * $from ORDER BY +score DESC, doc $limit"
    }
}
