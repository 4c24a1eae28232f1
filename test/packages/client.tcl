# The Tcl package, run in a scratch folder beside main_job.sql.
set version [package require sqlite_seq]

proc expect {actual expected} {
    if {$actual ne $expected} {error "expected \"$expected\", got \"$actual\""}
}

sqlite3 db test.db
sqlite_seq::load db
expect [db onecolumn {SELECT seq_version()}] $version
db eval [read [open main_job.sql]]
db close

namespace eval app {
    sqlite3 ::app::handle test.db
    sqlite_seq::load handle
}
expect [app::handle onecolumn {SELECT * FROM verdict}] {50000 right, ok}

set path [sqlite_seq::loadable_path]
catch {app::handle eval {SELECT load_extension($path)}} message
expect $message {not authorized}
app::handle enable_load_extension 1
sqlite_seq::load app::handle
expect [app::handle eval {SELECT load_extension($path) IS NULL}] 1

catch {sqlite_seq::load nothing} message
expect $message {"nothing" is not an open sqlite3 connection}
