# Programs of each build system, against an installation.
if !CROSS_COMPILING
TESTS += test/link/libraries.tap test/link/link.tap
endif
EXTRA_DIST += test/installation.sh test/link/libraries.tap test/link/link.tap test/link/locks.c \
	test/link/allocator.c test/link/user
