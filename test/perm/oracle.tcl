# Shared by the tests of this folder: generated permutations, and their answers by walking the cycles.
source $testdir/../func/sources.tcl

proc numbers {first count} {
    set next [expr {$first - 1}]
    lmap _ [lrepeat $count {}] {incr next}
}

proc shuffled {values} {
    set keyed [lmap value $values {list [rand_int 1000000] $value}]
    lmap pair [lsort -integer -index 0 $keyed] {lindex $pair 1}
}

# Cuts the values into runs of `size`, which rise and fall in turn.
proc in_runs {values size} {
    set runs {}
    for {set at 0} {$at < [llength $values]} {incr at $size} {
        set direction [lindex {-increasing -decreasing} [expr {$at / $size % 2}]]
        lappend runs [lsort -integer $direction [lrange $values $at [expr {$at + $size - 1}]]]
    }
    return $runs
}

# The inverse of a permutation of 1..n.
proc inverted {values} {
    lmap index [lsort -integer -indices $values] {expr {$index + 1}}
}

# A permutation of 1..count, by the name that seq_info has for its runs.
proc permutation_of {kind count} {
    set all [numbers 1 $count]
    switch $kind {
        packed {shuffled $all}
        contiguous {concat {*}[in_runs [shuffled $all] [expr {$count / 4}]]}
        {contiguous strict} {concat {*}[shuffled [in_runs $all [expr {$count / 10}]]]}
        {interleaved strict} {inverted [permutation_of contiguous $count]}
        interleaved {
            set runs [in_runs [shuffled $all] [expr {$count / 2}]]
            set runs [lmap run $runs {lsort -integer $run}]
            set taken {0 0}
            lmap turn [shuffled $all] {
                set run [expr {$turn % 2}]
                lset taken $run [expr {[lindex $taken $run] + 1}]
                lindex $runs $run [lindex $taken $run]-1
            }
        }
    }
}

# Either side of the exponents that are walked, and far beyond.
set exponents [list 0 1 -1 16 -16 17 -17 1000003 $least $greatest]

# `images` is a dictionary. Gives each element, its image, its inverse and its powers.
proc naive_answers {images} {
    set rows {}
    foreach element [lsort -integer [dict keys $images]] {
        if {![info exists cycle_of($element)]} {
            set cycle {}
            for {set at $element} {![info exists place($at)]} {set at [dict get $images $at]} {
                set place($at) [llength $cycle]
                lappend cycle $at
            }
            foreach at $cycle {set cycle_of($at) $cycle}
        }
        set cycle $cycle_of($element)
        lappend rows $element
        foreach exponent [list 1 -1 {*}$::exponents] {
            lappend rows [lindex $cycle [expr {($place($element) + $exponent) % [llength $cycle]}]]
        }
    }
    return $rows
}

# The source, an SQL expression, is the permutation whose elements and images `oracle` selects.
proc do_permutation_test {name source oracle} {
    set images [execsql $oracle]
    set elements [json_of [lsort -integer [dict keys $images]]]
    set powers [join [lmap k $::exponents {string cat "perm_power(SOURCE, value, $k)"}] ,]
    do_execsql_test $name [with_source "
        SELECT value, perm_apply(SOURCE, value), perm_inverse(SOURCE, value), $powers
        FROM json_each(\$elements)
    " $source] [naive_answers $images]
}
