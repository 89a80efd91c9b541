# Programs of each build system, against an installation.
if !CROSS_COMPILING
TESTS += test/link/link.tap
endif
EXTRA_DIST += test/installation.sh test/link/link.tap test/link/user
