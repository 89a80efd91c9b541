# The lock, apart from the platform layer, which the explorer replaces.
lock_files = \
	src/backoff.c src/backoff.h src/base.h src/costs.h src/doubt.c src/doubt.h \
	src/fair.c src/fair.h src/gate.c src/gate.h \
	src/holds.c src/holds.h src/lock.c src/lock.h src/mutex.c src/mutex.h src/park.c src/park.h \
	src/read.c src/reader_priority.c src/reader_priority.h src/settings.h src/slots.c src/slots.h \
	src/stamp.c src/stamp.h src/state.h src/thread.c src/thread.h src/turnstile.c src/turnstile.h \
	src/unlock.c src/wait.c src/wait.h src/warmth.c src/warmth.h src/write.c
