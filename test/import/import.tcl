# What the tests of seq_import share.

proc utf8 {text} {
    encoding convertto utf-8 $text
}

# `order` is s for the low byte first, and S for the high.
proc utf16 {text order} {
    binary format $order* [lmap character [split $text {}] {scan $character %c}]
}

# Imports into t, and gives the report.
proc append_bytes {bytes {options {}}} {
    execsql {INSERT INTO seq_import VALUES ('t', @bytes, $options)}
    db onecolumn {SELECT report FROM seq_import}
}

proc import_bytes {bytes {options {}}} {
    execsql {DROP TABLE IF EXISTS t}
    append_bytes $bytes $options
}

proc member {report path} {
    db onecolumn {SELECT $report ->> $path}
}

# The columns of t. A date's is declared with TEXT after its type.
set columns_of_t {(SELECT name, replace(type, ' TEXT', '') AS type FROM pragma_table_info('t'))}

# The columns of t with their types, and then each row as SQL literals.
proc contents {} {
    set cells [db onecolumn {
        SELECT group_concat(printf('quote("%w")', name), ' || '','' || ') FROM pragma_table_info('t')
    }]
    execsql "SELECT group_concat(name || ' ' || type) FROM $::columns_of_t;
             SELECT $cells FROM t"
}

proc do_import_test {name text options expected} {
    do_test $name {import_bytes [utf8 $text] $options; contents} $expected
}

# It fails with a message that matches a glob, and leaves no table.
proc do_refusal_test {name bytes options message} {
    do_test $name {
        catch {import_bytes $bytes $options} said
        list [expr {[string match "seq_import: $message" $said] ? "as expected" : $said}] \
             [execsql {SELECT count(*) FROM sqlite_schema WHERE name GLOB 't*'}]
    } {{as expected} 0}
}
