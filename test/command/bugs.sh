# shellcheck shell=bash
# Sourced by the tests that run the programs in bugs/.
# shellcheck source=test/command/tap.sh
. "$(dirname "${BASH_SOURCE[0]}")/tap.sh"

ulimit -c 0

# compile_bugs SAMPLE FLAG...: to the program bugs. Each build is kept for the tests that follow.
compile_bugs() {
    local compiler=cc language=c standard=gnu17 kept=../${*//\//_}
    [[ $1 != *.cc && $2 != -xc++ ]] || compiler=c++ language=c++ standard=gnu++17
    sample=$1
    if [[ ! -e $kept ]]; then
        needs_compiler $compiler $language
        $compiler -std=$standard -g "${@:2}" -pthread -o "$kept" "$sources/bugs/$1" -ldl
    fi
    cp "$kept" bugs
}

# at LABEL: a pattern for a call on that line. The compiler may have added to the function's name.
at() {
    echo "[^<]*\\($sample:$(grep -n "// $1\$" "$sources/bugs/$sample" | cut -d: -f1)\\)"
}

# report_of BUG [STATUS [ARGUMENT]...]: the final report goes to the file err, and JSON to the file json.
report_of() {
    [[ -e bugs ]] || compile_bugs bugs.c -O2
    rm -rf data
    exits "${2:-137}" abortrw run --stats=data ./bugs "$1" "${@:3}"
    abortrw report --json data >json
}

# hang COMMAND...: until the bug has struck, in the process `victim`. `launcher` is the command's.
hang() {
    [[ -e bugs ]] || compile_bugs bugs.c -O2
    ENDING=hang "$@" >said 2>report &
    # shellcheck disable=SC2034 # for the caller
    launcher=$!
    await grep -q ready said
    # shellcheck disable=SC2034 # for the caller
    victim=$(sed -n 's/^ready //p' said)
}

# holds EXPRESSION: in Python, of the file json, whose keys are its variables.
holds() {
    command -v python3 >/dev/null || skip "no python3"
    python3 -c 'import json, sys; sys.exit(not eval(sys.argv[1], json.load(open("json"))))' "($1)" ||
        fail "line ${BASH_LINENO[0]}: not $1 in: $(cat json)"
}

# steps STEP...: as bugs/steps.c spells them. The report goes to the file err, the same on one line
# to the file prose, JSON to the file json, and the calls that failed to the variable `errors`.
steps() {
    [[ -e bugs ]] || compile_bugs steps.c -O0 -fPIC
    rm -rf data
    if [[ ${*: -1} =~ ^(stuck|die)$ ]]; then
        exits 137 abortrw run --stats=data ./bugs "$@"
    else
        exits 0 abortrw run --stats=data ./bugs "$@"
    fi
    abortrw report --json data >json
    tr -s '\n ' ' ' <err >prose
    # shellcheck disable=SC2034 # for the caller
    errors=$(xargs <out)
}
