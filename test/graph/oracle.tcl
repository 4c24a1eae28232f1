# Shared by the tests of this folder: a plain table `edges(s, t)` that defines a relation's answers.
source $testdir/../func/sources.tcl

# Stores the pairs that `query` gives as `given(s, t)`, once each as `edges`, as row 1 of `graphs(r)`,
# and as the variable ::relation. `nodes(n)` has every id, and some that have no edge.
proc store_relation {query} {
    execsql {
        PRAGMA synchronous = OFF;
        DROP TABLE IF EXISTS given; DROP TABLE IF EXISTS edges;
        DROP TABLE IF EXISTS nodes; DROP TABLE IF EXISTS graphs;
        CREATE TABLE given(s INTEGER, t INTEGER);
        CREATE TABLE edges(s INTEGER, t INTEGER, PRIMARY KEY (s, t), UNIQUE (t, s)) WITHOUT ROWID;
        CREATE TABLE nodes(n INTEGER PRIMARY KEY);
        CREATE TABLE graphs(id INTEGER PRIMARY KEY, r);
    }
    execsql "INSERT INTO given $query"
    execsql "
        INSERT OR IGNORE INTO edges SELECT * FROM given;
        INSERT INTO graphs SELECT 1, rel_build(s, t) FROM given;
        INSERT INTO nodes SELECT s FROM edges UNION SELECT t FROM edges
                          UNION VALUES ($::least), (-1), (0), (4294967297), ($::greatest)"
    set ::relation [db onecolumn {SELECT r FROM graphs}]
}

# A query for the pairs of a flat list.
proc pairs_of {list} {
    return "SELECT value ->> 0, value ->> 1
            FROM json_each('[json_of [lmap {s t} $list {json_of [list $s $t]}]]')"
}

# The names of the definitions that `source` does not meet. Each is a name, a query on SOURCE, and
# the rows that it must give.
proc disagreements {source expectations} {
    lmap {name sql rows} $expectations {
        if {[execsql [with_source $sql $source]] eq $rows} continue
        set name
    }
}

# Turns a list of names, queries on SOURCE and queries on plain tables into those expectations.
proc expectations_of {definitions} {
    concat {*}[lmap {name sql oracle} $definitions {list $name $sql [execsql $oracle]}]
}
