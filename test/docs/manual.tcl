# Reading the manual.
set root $harness::root
set pages [list $root/README.md {*}[lsort [glob $root/doc/*.md]]]

proc read_file {path} {
    set channel [open $path]
    try {read $channel} finally {close $channel}
}

# The language, the name and the text of each of a page's fenced blocks.
proc blocks_of {page} {
    set blocks {}
    set text {}
    set heading {}
    set inside 0
    foreach line [split [read_file $page] \n] {
        if {![string match ```* $line]} {
            append text $line\n
        } elseif {[set inside [expr {!$inside}]]} {
            set heading [string range $line 3 end]
            set text {}
        } else {
            lappend blocks [lindex $heading 0] [lindex $heading 1] $text
        }
    }
    return $blocks
}
