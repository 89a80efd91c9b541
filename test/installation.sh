# shellcheck shell=bash
# Sourced by the tests that need an installation. They run in the build folder.

# configured NAME: the value of a variable in the build's Makefile.
configured() {
    "${MAKE:-make}" -s --no-print-directory --eval "print-value: ; @echo '\$($1)'" print-value
}

# A sanitizer's run-time library must be linked into each program, and these tests do not do so.
has_sanitizer() {
    [[ "$(configured CC) $(configured CFLAGS)" = *-fsanitize=* ]]
}

# install_below ROOT: DESTDIR keeps every file there, whichever folders configure was given. Sets
# libdir, and has the shell, man, pkg-config and CMake look there.
install_below() {
    local log
    log=$("${MAKE:-make}" -s install DESTDIR="$1" 2>&1) || { echo "$log" && exit 1; }
    libdir=$1$(configured libdir)
    sed -i -e "s|^libdir=.*|libdir=$libdir|" \
        -e "s|^includedir=.*|includedir=$1$(configured includedir)|" "$libdir"/pkgconfig/*.pc
    sed -i "s|^libdir=.*|libdir='$libdir'|" "$libdir"/*.la
    PATH=$1$(configured bindir):$PATH
    MANPATH=$1$(configured mandir)
    export MANPATH PKG_CONFIG_PATH=$libdir/pkgconfig CMAKE_PREFIX_PATH=$libdir/cmake
}
