# shellcheck shell=bash
# Sourced by the tests of the command, in the top of the build tree. A test is a function whose
# name begins with test_. It runs in a folder of its own, and fails with its first failing command.
# It sends signals only through signal-own, and whatever it leaves running is killed.
export LC_ALL=C
unset LD_PRELOAD ABORTRW_POLICY ABORTRW_OVERTAKE_US ABORTRW_SLOTS ABORTRW_STATS DEBUGINFOD_URLS
unset ABORTRW_STATS_MADE ENDING NOTIFY_SOCKET LISTEN_PID WATCHDOG_PID
build=$(pwd -P)
sources=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
# shellcheck disable=SC2034 # for the tests
library=$build/.libs/libabortrw_pthread.so.0
PATH=$build:$build/test/command:$sources:$PATH

fail() {
    echo "$*" >&2
    exit 1
}

skip() {
    echo "$*" >&2
    exit 77
}

# is FOUND EXPECTED
is() {
    [[ $1 == "$2" ]] || fail "line ${BASH_LINENO[0]}: expected '$2', found '$1'"
}

# has FILE PATTERN, lacks FILE PATTERN: an extended regular expression.
has() {
    grep -Eq -- "$2" "$1" || fail "line ${BASH_LINENO[0]}: no '$2' in: $(cat "$1")"
}

lacks() {
    ! grep -Eq -- "$2" "$1" || fail "line ${BASH_LINENO[0]}: '$2' in: $(cat "$1")"
}

# exits STATUS COMMAND...: leaves its output in the files out and err.
exits() {
    local status=0
    "${@:2}" >out 2>err || status=$?
    ((status == $1)) || fail "line ${BASH_LINENO[0]}: status $status, not $1: $(cat err)"
}

# await COMMAND...: until it succeeds.
await() {
    local end=$((SECONDS + 100))
    until "$@" >/dev/null 2>&1; do
        ((SECONDS < end)) || fail "line ${BASH_LINENO[0]}: never true: $*"
        sleep 0.02
    done
}

needs_symbols() {
    grep -q -e -DHAVE_LIBDW "$build/Makefile" || skip "built without libdw"
}

# needs_compiler COMPILER LANGUAGE FLAG...: skip unless what it makes with these flags runs here.
needs_compiler() {
    needs_symbols
    { "$1" -x "$2" "${@:3}" -o trial - <<<'int main(void) { return 0; }' && ./trial; } ||
        skip "needs $1 ${*:3}"
    LD_PRELOAD=$library ./trial 2>err || skip "$1's programs cannot load this build"
    [[ ! -s err ]] || skip "$1's programs cannot load this build"
}

needs_root() {
    ((EUID == 0)) || skip "needs root"
}

# unprivileged COMMAND...: root without its capabilities is like any other user.
unprivileged() {
    if ((EUID == 0)); then
        setpriv --bounding-set=-all --inh-caps=-all "$@"
    else
        "$@"
    fi
}

# record SCENARIO...: run it with statistics, which go to the folder data and the file json.
record() {
    exits 0 abortrw run --stats=data subject "$@"
    abortrw report --json data >json
}

# sum PATTERN FIELD...: each field, added up over the rows of the file json that match.
sum() {
    local field
    for field in "${@:2}"; do
        grep -E -- "$1" json | sed -n "s/.*\"$field\": \([0-9]*\).*/\1/p" |
            awk '{ sum += $1 } END { printf "%.0f\n", sum }'
    done | xargs
}

run_test() (
    set -e
    ulimit -Sx "$(signal-own --new-mark)"
    # Without disown, the shell would report each killed job in the log.
    trap 'disown -a; "$sources/signal-own" KILL' EXIT
    mkdir "$1"
    cd "$1"
    "$1"
)

run_tests() {
    local tests name title
    scratch=$(mktemp -d)
    trap 'rm -rf "$scratch"' EXIT
    export TMPDIR=$scratch # or a command that is killed would leave its folder in /dev/shm
    cd "$scratch" || exit
    mapfile -t tests < <(compgen -A function "test_${ONLY:-}")
    echo "1..${#tests[@]}"
    for name in "${tests[@]}"; do
        title=${name#test_}
        run_test "$name" >log 2>&1
        case $? in
        0) echo "ok - ${title//_/ }" ;;
        77) echo "ok - ${title//_/ } # SKIP $(tail -n 1 log)" ;;
        *) echo "not ok - ${title//_/ }" && sed 's/^/# /' log ;;
        esac
    done
}
