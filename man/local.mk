# A call that shares a page with another is a symbolic link to it.
dist_man_MANS += man/abortrw.7 man/abortrw_pthread.3 man/abortrw_active.3 man/abortrw_init.3 \
	man/abortrw_uplock.3 man/abortrw_tryuplock.3 man/abortrw_upunlock.3 man/abortrw_upgrade.3 \
	man/abortrw_tryupgrade.3 man/abortrw_downgrade.3 man/abortrw_downgrade_to_uplock.3 \
	man/abortrw_first_try.3 \
	man/abortrw_rdlock.3 man/abortrw_wrlock.3 man/abortrw_abort.3 man/abortrw_aborted.3 \
	man/abortrw_set_name.3 man/abortrw_shared_mutex.3

# Every example in these pages, the README and the guide is built and run.
if !CROSS_COMPILING
TESTS += test/examples
endif
EXTRA_DIST += test/examples test/examples.awk test/examples-program.c
