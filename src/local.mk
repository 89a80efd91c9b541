# The platform layer, which the explorer replaces.
platform_files = \
	src/base/platform.c src/base/platform.h src/base/platform_pause.c \
	src/base/platform_valgrind.h src/base/syscall.h

# The rest of the lock.
lock_files = \
	src/base/base.h src/base/costs.h src/base/settings.c src/base/settings.h src/base/state.h \
	src/waiting/limit.c src/waiting/limit.h src/waiting/moment.h src/waiting/park.c \
	src/waiting/park.h src/waiting/wait.c src/waiting/wait.h \
	src/holds/debts.c src/holds/debts.h src/holds/holds.c src/holds/holds.h src/holds/notes.c \
	src/holds/notes.h src/holds/slots.c src/holds/slots.h src/holds/stamp.c src/holds/stamp.h \
	src/holds/thread.c src/holds/thread.h \
	src/engines/fair.c src/engines/fair.h src/engines/gate.c src/engines/gate.h \
	src/engines/mutex.c src/engines/mutex.h src/engines/queue.c src/engines/queue.h \
	src/engines/reader_priority.c src/engines/reader_priority.h src/engines/reservation.c \
	src/engines/reservation.h src/engines/turnstile.c src/engines/turnstile.h \
	src/lock/backoff.c src/lock/backoff.h src/lock/courtesy.c src/lock/courtesy.h \
	src/lock/pace.c src/lock/pace.h src/lock/lock.c src/lock/lock.h src/lock/read.c \
	src/lock/sequel.h src/lock/shortcut.h src/lock/stepping_back.c src/lock/stepping_back.h \
	src/lock/unlock.c src/lock/warmth.c src/lock/warmth.h src/lock/write.c
