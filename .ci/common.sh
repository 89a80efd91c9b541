# shellcheck shell=bash
# Sourced by each part of CI. Moves to the top of the checkout; builds go under build/ci.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
top=$PWD
JOBS=${JOBS:-$(nproc)}
export MAKEFLAGS="-j$JOBS --no-print-directory"

# enter_build NAME CONFIGURE_ARGUMENT...: configure build/ci/NAME if need be, and move there.
enter_build() {
    local folder=$top/build/ci/$1
    shift
    [[ -f $top/configure ]] || (cd "$top" && autoreconf --install)
    mkdir -p "$folder"
    cd "$folder"
    [[ -f Makefile ]] || "$top/configure" --quiet "$@"
}

# make_everything [WRAPPER...]: also the programs that only tests and benchmarks need.
make_everything() {
    # shellcheck disable=SC2016 # for make to expand
    "$@" make -f Makefile -f - everything <<<'everything: all $(check_PROGRAMS) \
        $(check_LTLIBRARIES) $(bench_drivers) $(bench_peers) $(timing_model)'
}

# check_only TEST...: make check, for those tests alone, showing the logs of failures.
check_only() {
    make check VERBOSE=1 TESTS="$*"
}

# enter_main_build: the one that .ci/check makes, so that later parts need not compile it again.
enter_main_build() {
    if grep -qs enable-werror "$top/build/config.log"; then
        cd "$top/build"
    else
        enter_build gcc --enable-werror
    fi
}
