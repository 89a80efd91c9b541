# The lock, apart from the platform layer, which the explorer replaces.
lock_files = \
	src/base/base.h src/base/costs.h src/base/settings.h src/base/state.h \
	src/waiting/park.c src/waiting/park.h src/waiting/wait.c src/waiting/wait.h \
	src/holds/holds.c src/holds/holds.h src/holds/slots.c src/holds/slots.h src/holds/stamp.c \
	src/holds/stamp.h src/holds/thread.c src/holds/thread.h \
	src/engines/fair.c src/engines/fair.h src/engines/gate.c src/engines/gate.h \
	src/engines/mutex.c src/engines/mutex.h src/engines/reader_priority.c \
	src/engines/reader_priority.h src/engines/turnstile.c src/engines/turnstile.h \
	src/lock/backoff.c src/lock/backoff.h src/lock/doubt.c src/lock/doubt.h src/lock/lock.c \
	src/lock/lock.h src/lock/read.c src/lock/unlock.c src/lock/warmth.c src/lock/warmth.h \
	src/lock/write.c
