# The sqlite_seq package, which loads sqlite-seq into a connection of the sqlite3 package.
package require sqlite3

namespace eval sqlite_seq {
    # This file is installed in LIBDIR/tcltk/sqlite_seq.
    variable extension [file normalize \
        [file dirname [info script]]/../../sqlite-seq/seq[info sharedlibextension]]
}

# The extension's file.
proc sqlite_seq::loadable_path {} {
    variable extension
    return $extension
}

# Loads the extension. Whether SQL may load others stays as it was.
proc sqlite_seq::load {db} {
    variable extension
    set handle [uplevel 1 [list namespace which -command $db]]
    if {$handle eq ""} {return -code error "\"$db\" is not an open sqlite3 connection"}
    set loading [list $handle eval {SELECT load_extension($extension)}]
    try $loading on error {message options} {
        if {$message ne "not authorized"} {return -options $options $message}
        $handle enable_load_extension 1
        try $loading finally {$handle enable_load_extension 0}
    }
    return
}
