# The platform layer, which the explorer replaces.
platform_files = \
	src/base/glibc.c src/base/glibc.h src/base/platform.c src/base/platform.h \
	src/base/platform_valgrind.h src/base/syscall.h

# The rest of the lock.
lock_files = \
	src/base/base.h src/base/costs.h src/base/settings.c src/base/settings.h src/base/state.h \
	src/waiting/backoff.c src/waiting/backoff.h src/waiting/limit.c src/waiting/limit.h \
	src/waiting/moment.h src/waiting/park.c src/waiting/park.h src/waiting/wait.c \
	src/waiting/wait.h \
	src/holds/debts.c src/holds/debts.h src/holds/holds.c src/holds/holds.h src/holds/slots.c \
	src/holds/slots.h src/holds/stamp.c src/holds/stamp.h src/holds/thread.c src/holds/thread.h \
	src/mutex/mutex.c src/mutex/mutex.h src/mutex/queue.c src/mutex/queue.h \
	src/mutex/turnstile.c src/mutex/turnstile.h \
	src/engines/fair.c src/engines/fair.h src/engines/gate.c src/engines/gate.h \
	src/engines/reader_priority.c src/engines/reader_priority.h \
	src/lock/bias.c src/lock/bias.h src/lock/lock.c src/lock/lock.h src/lock/patience.c \
	src/lock/patience.h src/lock/read.c src/lock/unlock.c src/lock/upgrade.h src/lock/write.c
