# Shared by the tests of this folder. The plain table `plain(d, w)` holds the document and the word
# of each position, and defines every answer.

execsql {PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY}

# How the seq table `t` spells the integers of `plain`. Text keeps their order from 0 up.
proc use_types {doc_type word_type} {
    set ::doc_type $doc_type
    set ::word_type $word_type
}
use_types INTEGER INTEGER

proc spell {type value} {
    expr {$type eq "TEXT" && $value ne "NULL" ? [format x%06d $value] : $value}
}

proc spell_sql {type value} {
    expr {$type eq "TEXT" ? "iif($value IS NULL, NULL, printf('x%06d', $value))" : $value}
}

proc terms_of {words} {
    if {$::word_type ne "TEXT"} {return [json_of $words]}
    json_of [lmap word $words {string cat \" [spell TEXT $word] \"}]
}

# `rows` is a flat list of rowid, document and word.
proc fill_plain {rows} {
    execsql {DROP TABLE IF EXISTS plain; CREATE TABLE plain(d INTEGER, w INTEGER)}
    set values [lmap {rowid d w} $rows {string cat ($rowid,$d,$w)}]
    execsql "INSERT INTO plain(rowid, d, w) VALUES [join $values ,]"
}

# Copies `plain` to a seq table, with nothing left pending.
proc copy_plain {name options {doc_options {}}} {
    execsql "
        DROP TABLE IF EXISTS $name;
        CREATE VIRTUAL TABLE $name USING seq(d $::doc_type $doc_options, w $::word_type, $options);
        INSERT INTO ${name}(rowid, d, w)
            SELECT rowid, [spell_sql $::doc_type d], [spell_sql $::word_type w] FROM plain;
        SELECT seq_optimize('$name')"
}

# Each element of `documents` is a list of words. Documents count from 1.
proc rows_of {documents {rowid 1} {step 1}} {
    set rows {}
    foreach words $documents {
        incr d
        foreach w $words {
            lappend rows $rowid $d $w
            incr rowid $step
        }
    }
    return $rows
}

proc random_documents {count longest distinct} {
    lmap _ [lrepeat $count {}] {skewed_values [expr {1 + [rand_int $longest]}] $distinct}
}

# Runs `sql` on `plain` and on the seq tables, for which it has TABLE. DOC(x) and WORD(x) are
# values.
proc change {sql {tables t}} {
    execsql [regsub -all {(?:DOC|WORD)\((\w+)\)} [string map {TABLE plain} $sql] {\1}]
    regsub -all {DOC\((\w+)\)} $sql [spell_sql $::doc_type {\1}] sql
    regsub -all {WORD\((\w+)\)} $sql [spell_sql $::word_type {\1}] sql
    foreach table $tables {execsql [string map [list TABLE $table] $sql]}
}

# ---- Naive answers ----

proc naive_postings {word} {
    execsql {SELECT rowid, row_number() OVER (ORDER BY rowid) FROM plain WHERE w = $word}
}

# The rows at which the phrase starts. An overflowing rowid turns real, and is left out.
proc phrase_sql {words within_document} {
    set sql "SELECT rowid AS pos, d FROM plain AS a WHERE w = [lindex $words 0]"
    foreach word [lrange $words 1 end] {
        append sql " AND a.rowid <= $::greatest - [incr offset] AND EXISTS (SELECT 1 FROM plain
                     WHERE rowid = a.rowid + $offset AND w = $word
                           AND (d = a.d OR NOT $within_document))"
    }
    return $sql
}

proc naive_phrase {words} {
    execsql "SELECT pos FROM ([phrase_sql $words 0]) ORDER BY pos"
}

# Documents and hits.
proc naive_docs {words mode} {
    set doc [spell_sql $::doc_type d]
    if {$mode eq "phrase"} {
        return [execsql "SELECT $doc, count(*) FROM ([phrase_sql $words 1]) GROUP BY d ORDER BY d"]
    }
    set needed [expr {$mode eq "all" ? [llength [lsort -unique $words]] : 1}]
    execsql "SELECT $doc, count(*) FROM plain WHERE w IN ([join $words ,])
             GROUP BY d HAVING count(DISTINCT w) >= $needed ORDER BY d"
}

# ---- Checks ----

# Every search for `words`, on each pair of SQL expressions for the text and the documents.
proc check_searches {name words {sources {'t.w' 't.d'}}} {
    set terms [terms_of $words]
    set word [spell $::word_type [lindex $words 0]]
    set postings [naive_postings [lindex $words 0]]
    set starts [naive_phrase $words]
    foreach mode {all any phrase} {set found($mode) [naive_docs $words $mode]}
    foreach {s docs} $sources {
        set label "$name $s $docs $terms"
        do_execsql_test "$label postings" "SELECT * FROM seq_postings($s, \$word)" $postings
        do_execsql_test "$label starts" "SELECT * FROM seq_phrase($s, \$terms)" $starts
        foreach mode {all any phrase} {
            set from "FROM seq_docs($s, $docs, \$terms, \$mode)"
            do_execsql_test "$label $mode" "SELECT doc $from" [dict keys $found($mode)]
            do_execsql_test "$label $mode hits" "SELECT doc, hits $from" $found($mode)
        }
    }
}

# Indexes `plain`, which has no NULL, and no gap within a document, with FTS5.
proc index_with_fts5 {{word w}} {
    execsql "
        DROP TABLE IF EXISTS fts;
        CREATE VIRTUAL TABLE fts USING fts5(body);
        INSERT INTO fts(rowid, body)
            SELECT d, group_concat($word, ' ') FROM (SELECT d, w FROM plain ORDER BY rowid) GROUP BY d
    "
}

# The first document or score that differs between two lists of them, if any.
proc score_difference {ours theirs} {
    foreach {doc score} $ours {other_doc other_score} $theirs {
        if {$doc eq "" || $other_doc eq "" || $doc ne [spell $::doc_type $other_doc] ||
            abs($score - $other_score) > 1e-9 * $other_score} {
            return "$doc $score against $other_doc $other_score"
        }
    }
}

proc check_scores {name words {sources {'t.w' 't.d'}}} {
    set terms [terms_of $words]
    foreach {mode operator} {all { AND } any { OR } phrase { + }} {
        set match [join $words $operator]
        set theirs [execsql {SELECT rowid, -bm25(fts) FROM fts($match) ORDER BY rowid}]
        foreach {s docs} $sources {
            do_test "$name $s $docs $terms $mode scores" {
                set sql "SELECT doc, score FROM seq_docs($s, $docs, \$terms, \$mode)"
                score_difference [execsql $sql] $theirs
            } {}
        }
    }
}
