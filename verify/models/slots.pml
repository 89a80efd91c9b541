/*
 * The slots under reader priority, if SLOTS: src/holds/slots.c, leave_slot in holds.c, and
 * debts_settle where there are no debts. Each reader has a slot of its own, and the key never
 * changes. slots_open is its one compare-and-swap, which fails if there is a pin.
 */

#ifdef SLOTS
bit SLOTS_OPEN, SLOTS_USED;
byte occupied; /* the readers whose slots have the key */
byte pins;

/* Leaves in `seen` whether it found none. */
inline slots_count()
{
    STEP_ELSEWHERE(seen = !(occupied & 1));
#if READERS == 2
    if
    :: seen -> STEP_ELSEWHERE(seen = !(occupied & 2))
    :: else
    fi
#elif READERS > 2
#error "at most 2 readers have slots"
#endif
}

inline debts_settle()
{
    slots_count();
    if
    :: seen -> STEP(SLOTS_USED = 0; seen = 0)
    :: else
    fi
}

inline debts_settle_for_unlock()
{
    STEP(pins++);
    STEP(SLOTS_OPEN = 0);
    debts_settle();
    STEP(pins--)
}

inline slots_open()
{
    STEP(SLOTS_OPEN = SLOTS_OPEN || (!MUTEX && !pins); SLOTS_USED = SLOTS_USED || SLOTS_OPEN)
}

inline clear_slot()
{
    STEP_ELSEWHERE(occupied = occupied & ~ME)
}

/* The reader may have seen SLOTS_OPEN long ago. It may try the engine before it withdraws. */
inline read_in_slot()
{
    STEP_ELSEWHERE(occupied = occupied | ME);
    STEP(ok = SLOTS_OPEN);
    if
    :: !ok ->
       if
       :: engine_try_read(false)
       :: true
       fi;
       clear_slot(); park_wake(WRITER_CHANNEL)
    :: else
    fi
}

/* Leaves in `seen` whether the hold has become a counted one. */
inline leave_slot()
{
    STEP(assert(SLOTS_USED); seen = PROMOTABLE);
    if
    :: seen -> STEP(readers++; seen = 0); clear_slot(); debts_settle_for_unlock(); seen = 1
    :: else -> clear_slot() /* the fast path, which wakes nobody */
    fi
}

/* Leaves in `ok` whether the writer may enter as far as the slots go. */
inline slots_are_empty()
{
    STEP(seen = !SLOTS_USED);
    if
    :: !seen -> slots_count()
    :: else
    fi;
    ok = seen; seen = 0
}

/* A write unlock that finds SLOTS_USED either opens the slots or clears the bit. */
#define CHOOSE_TO_REOPEN if :: scratch = SLOTS_USED :: true fi
#define REOPEN_AS_CHOSEN \
    assert(!SLOTS_OPEN && !pins); SLOTS_OPEN = scratch; SLOTS_USED = scratch; scratch = 0

#else
#define SLOTS_USED false
#define CHOOSE_TO_REOPEN skip
#define REOPEN_AS_CHOSEN skip
#endif
