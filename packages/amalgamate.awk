# Joins the C files that are named on the input, one a line, into one.
#
# A header is copied once, before the first file that needs it, and what it declares becomes static
# unless it is public. A unit is a C file with its templates copied in. Each name that a unit defines
# for itself gets the unit's number, and its macros are undefined after it.
#
# Definitions are recognised by the layout that clang-format gives them: they start in column 1.

BEGIN {
    IDENTIFIER = "[A-Za-z_][A-Za-z0-9_]*"
    print "#ifndef _DEFAULT_SOURCE\n#define _DEFAULT_SOURCE\n#endif"
    print "#ifdef __GNUC__\n#define SEQ_PRIVATE static __attribute__((unused))"
    print "#pragma GCC diagnostic ignored \"-Wunused-function\" /* of the headers' inline ones */"
    print "#else\n#define SEQ_PRIVATE static\n#endif"
}

{
    line_count = 0
    split("", in_unit)
    read_unit($0)
    find_local_names()
    print "\n/************ " $0 " ************/"
    print_unit("_u" NR)
}

function give_up(message) {
    print "amalgamate: " message >"/dev/stderr"
    exit 1
}

# Fills `lines` with a file, and returns how many there are.
function read_file(path, lines,    count, line, status) {
    for (count = 0; (status = (getline line <path)) > 0;) lines[++count] = line
    if (status < 0) give_up("cannot read " path)
    close(path)
    return count
}

# The project's header that a line includes, or "".
function included(line,    path, ignored) {
    if (line !~ /^#include "/) return ""
    path = substr(line, 11, index(substr(line, 11), "\"") - 1)
    if (!(path in found_at)) {
        found_at[path] = ((getline ignored <("core/" path)) > 0 ? "core/" : "ext/") path
        close("core/" path)
    }
    return found_at[path]
}

# The word that a line has just before the first match of `after`.
function word_before(line, after) {
    if (!match(line, IDENTIFIER after)) return ""
    line = substr(line, RSTART)
    match(line, IDENTIFIER)
    return substr(line, 1, RLENGTH)
}

# ---- Headers ----

function is_template(path) {
    return path ~ /_(kernel|entries)\.h$/ || (path ~ /\/simd\// && path !~ /cpu/)
}

# A struct that a header only mentions is completed by some unit, and must keep its tag there.
function note_tags(line,    words) {
    if (!match(line, "(struct|union) " IDENTIFIER)) return
    split(substr(line, RSTART, RLENGTH), words, " ")
    if (substr(line, RSTART + RLENGTH, 2) == " {")
        complete[words[2]] = 1
    else
        mentioned[words[2]] = 1
}

function made_private(line) {
    if (line == "SQLITE_EXTENSION_INIT3")
        return "SEQ_PRIVATE const sqlite3_api_routines *sqlite3_api;"
    if (line ~ /^(typedef|static) /) return line
    if (sub(/^extern /, "", line) || line ~ /^[a-z].*\(/) return "SEQ_PRIVATE " line
    return line
}

function print_header(path,    lines, count, i, is_public) {
    if (path in printed) return
    printed[path] = 1
    is_public = path == "core/seq.h" || path == "ext/extension.h"
    count = read_file(path, lines)
    for (i = 1; i <= count; i++)
        if (included(lines[i]) != "") print_header(included(lines[i]))
    print "\n/************ " path " ************/"
    for (i = 1; i <= count; i++) {
        note_tags(lines[i])
        if (lines[i] ~ /^#include <sqlite3/) {
            gsub(/[<>]/, "\"", lines[i]) # which may lie beside the amalgamation
            print lines[i]
        } else if (lines[i] ~ /^extern .*\[\]/) {
            while (lines[i] !~ /;$/) i++ # a static array cannot be declared without its size
        } else if (included(lines[i]) == "") {
            print is_public ? lines[i] : made_private(lines[i])
        }
    }
}

# ---- Units ----

# Appends a file to `unit`, and prints the headers that it needs.
function read_unit(path,    lines, count, i, header) {
    if (path in in_unit) return
    in_unit[path] = 1
    count = read_file(path, lines)
    for (i = 1; i <= count; i++) {
        header = included(lines[i])
        if (is_template(header))
            read_unit(header)
        else if (header != "")
            print_header(header)
        else if (lines[i] != "SQLITE_EXTENSION_INIT1")
            unit[++line_count] = lines[i]
    }
}

function find_local_names(    i, line, in_enum) {
    split("", is_local)
    for (i = 1; i <= line_count; i++) {
        line = unit[i]
        if (line ~ /^(typedef )?enum .*[{]/)
            in_enum = 1
        else if (line ~ /^[}]/)
            in_enum = 0
        if (in_enum && line ~ /^    [A-Z]/)
            is_local[word_before(line, "")] = 1
        else if (line ~ /^(static|typedef|SEQ_INLINE|KERNEL_[A-Z]+|[}]) /)
            is_local[word_before(line, "([[(;]| =)")] = 1
    }
}

function print_unit(suffix,    i, lines, count, j, words, macros, macro_count) {
    for (i = 1; i <= line_count; i++) {
        if (unit[i] == "#include <xxhash.h>") {
            count = read_file(ENVIRON["XXHASH"], lines)
            for (j = 1; j <= count; j++) print lines[j]
        } else if (unit[i] ~ /^#(include|pragma)/) {
            print unit[i]
        } else {
            if (unit[i] ~ /^#define [A-Z]/) {
                split(unit[i], words, /[ (]/)
                macros[++macro_count] = words[2]
            }
            print (unit[i] ~ /^const [^=]* =/ ? "SEQ_PRIVATE " : "") renamed(unit[i], suffix)
        }
    }
    for (i = 1; i <= macro_count; i++) print "#undef " macros[i]
}

# ---- Renaming. Its state carries over from line to line. ----

# The length of the comment, literal, word or other token that `text` starts with.
function token_length(text) {
    if (in_comment || text ~ /^\/\*/) {
        in_comment = !match(text, /\*\//)
        return in_comment ? length(text) : RSTART + 1
    }
    return match(text, /^("([^"\\]|\\.)*"|'([^'\\]|\\.)*'|[A-Za-z0-9_]+|->| +)/) ? RLENGTH : 1
}

# Members have a name space of their own, and most are declared in headers, so none is renamed.
function needs_suffix(token, rest) {
    if (!(token in is_local) || previous == "." || previous == "->") return 0
    if (previous == "struct" || previous == "union")
        return !(token in mentioned) || (token in complete)
    return !(holds_members[depth] && brackets == 0 && rest ~ /^[;,)[]/)
}

function renamed(text, suffix,    result, token, is_comment) {
    for (result = ""; text != ""; result = result token) {
        is_comment = in_comment || text ~ /^\/\*/
        token = substr(text, 1, token_length(text))
        text = substr(text, length(token) + 1)
        if (is_comment || token ~ /^ /) continue
        if (token == "{") holds_members[++depth] = (earlier " " previous) ~ /(^| )(struct|union)( |$)/
        depth -= token == "}"
        brackets += (token == "[") - (token == "]")
        if (needs_suffix(token, text)) token = token suffix
        earlier = previous
        previous = token
    }
    return result
}
