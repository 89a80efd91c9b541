# Split a page's examples into files, for test/examples, which states the conventions.
# Writes each to FOLDER/LINE, where -v folder=FOLDER, and prints "LINE KIND".

function begin_example(its_kind) {
    kind = its_kind
    start = FNR
    text = ""
}

function end_example() {
    if (kind == "roff")
        kind = text !~ /#include/ ? "sh" : text ~ /std::/ ? "c++" : "c"
    if (kind !~ /^(console|text)$/) {
        printf "%s", text >(folder "/" start)
        print start, kind
    }
    kind = ""
}

function from_roff(line) {
    gsub(/\\&/, "", line)
    gsub(/\\-/, "-", line)
    gsub(/\\\(aq/, "'", line)
    gsub(/\\\(dq/, "\"", line)
    gsub(/\\e|\\\(rs/, "\\", line)
    return line
}

FILENAME ~ /\.md$/ {
    fence = match($0, /^ *```/)
    if (fence && kind)
        end_example()
    else if (fence) {
        indent = RLENGTH - 3
        begin_example(length($0) > RLENGTH ? substr($0, RLENGTH + 1) : "unlabelled")
    } else if (kind)
        text = text substr($0, indent + 1) "\n"
    next
}

/^\.Sh / { in_examples = $2 == "EXAMPLES" }
!in_examples { next }

/^\.Dl / {
    begin_example(previous == ".\\\" output" ? "text" : "sh")
    text = from_roff(substr($0, 5)) "\n"
    end_example()
}
/^\.Ed/ && kind { end_example() }
kind { text = text from_roff($0) "\n" }
/^\.Bd .*-literal/ { begin_example(previous == ".\\\" output" ? "text" : "roff") }
{ previous = $0 }

END {
    if (kind)
        print start, "unterminated"
}
