# shellcheck shell=bash
# Runs a program that speaks TAP under each setting of the library, and merges the reports.
# The working directory is the top of the build tree.

library=$PWD/.libs/libabortrw_pthread.so
unset ABORTRW_POLICY ABORTRW_OVERTAKE_US ABORTRW_SLOTS ABORTRW_STATS

# Each pair of policy, order and way of loading comes up once. TEST_FULL=1 adds the other four.
settings=("reader,overtaking,preloaded" "fair,overtaking,linked"
    "reader,strict,linked" "fair,strict,preloaded")
if [[ ${TEST_FULL:-} == 1 ]]; then
    settings+=("reader,overtaking,linked" "fair,overtaking,preloaded"
        "reader,strict,preloaded" "fair,strict,linked")
fi

# exec_in SETTING PROGRAM ARGUMENT...: PROGRAM-linked is the same program, linked with the library.
exec_in() {
    local setting=$1 program=$2
    shift 2
    [[ $setting != fair,* ]] || export ABORTRW_POLICY=fair
    [[ $setting != *,strict,* ]] || export ABORTRW_OVERTAKE_US=0
    if [[ $setting == *,linked ]]; then
        program+=-linked
    elif [[ -n ${TEST_EMULATOR:-} ]]; then
        export QEMU_SET_ENV=LD_PRELOAD=$library
    else
        export LD_PRELOAD=$library
    fi
    exec ${TEST_EMULATOR:+"$TEST_EMULATOR"} "$program" "$@"
}

# report SETTING STATUS FILE: a program that ends badly without saying why counts as one failure.
report() {
    sed -E -e '/^1\.\./d' -e "s/^((not )?ok - )/\1[$1] /" "$3"
    if (($2 != 0)) && ! grep -q '^not ok' "$3"; then
        echo "not ok - [$1] exit status $2"
    fi
}

# run_matrix PROGRAM ARGUMENT...: the settings run side by side, since cases mostly sleep.
run_matrix() {
    local i status pids=()
    reports=$(mktemp -d)
    trap 'rm -rf "$reports"' EXIT
    for i in "${!settings[@]}"; do
        exec_in "${settings[i]}" "$@" >"$reports/$i" 2>&1 &
        pids+=($!)
    done
    for i in "${!settings[@]}"; do
        status=0
        wait "${pids[i]}" || status=$?
        report "${settings[i]}" "$status" "$reports/$i"
    done >"$reports/all"
    cat "$reports/all"
    echo "1..$(grep -c -E '^(not )?ok' "$reports/all")"
    ! grep -q '^not ok' "$reports/all"
}
