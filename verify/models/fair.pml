/*
 * src/engines/fair.c, with the sides of holds (src/holds/holds.c) and the readers' part in
 * turning the writer back (src/lock/read.c). There are no reader slots.
 */

#define WRITER_SHARE 64

short y;
short newcomers[2];
bit REVOCABLE;
bit LISTS_IN_DOUBT; /* not in the state word */

#define ENGINE_IS_IDLE (y == 0 && !REVOCABLE)
#define TRY_WOULD_REFUSE (CLOSED && y == 0) /* a nested reader */
#define BOTH_SIDES_HOLD (DRAINING && !CLOSED)
#define END_WRITERS_WAIT CLOSED = 0; REVOCABLE = 0; READERS_ASLEEP = 0

/*
 * A reader's patience may run out at any time, and with FREEZE it must. But it keeps doubling, so
 * a writer that is watched for starvation is taken to be turned back only finitely often.
 */
#ifdef LIVENESS
#define MAY_TURN_BACK (watched < 1 << READERS)
#else
#define MAY_TURN_BACK true
#endif
#ifdef FREEZE
#define MAY_WAIT_FOR_GOOD false
#else
#define MAY_WAIT_FOR_GOOD true
#endif

/* ---- Readers ---- */

inline report_exit()
{
    STEP(y++; seen = y == 0); /* 5 */
    if
    :: seen -> STEP(DRAINING = 0; seen = 0); park_wake(WRITER_CHANNEL) /* 6 */
    :: else
    fi
}

inline read_exit()
{
    STEP(readers--; seen = SIDE != side; side = 0); /* 4 */
    if
    :: seen -> report_exit()
    :: else
    fi
}

inline count_if_newcomer()
{
    STEP(seen = BOTH_SIDES_HOLD && SIDE == side);
    do
    :: seen -> STEP(newcomers[side]++; seen = newcomers[side] <= 0)
    :: else -> break
    od
}

inline turn_writer_back()
{
    STEP(seen = REVOCABLE && !GATE_ADMITS; if :: seen -> END_WRITERS_WAIT :: else fi);
    if
    :: seen -> seen = 0; park_wake(READERS_CHANNEL); park_wake(WRITER_CHANNEL)
    :: else
    fi
}

/* passes_writer, for a reader that is not counted. Its try is a call of its own. */
inline turn_back_uncounted()
{
    side = SIDE; turn_writer_back(); side = 0
}

/* Its wait at the gate has an alarm, and so is like a slow step. */
inline outlast_writer()
{
    if
    :: seen && MAY_TURN_BACK -> seen = 0; turn_writer_back()
    :: !seen || MAY_WAIT_FOR_GOOD -> seen = 0
    fi
}

/* A reader that finds the gate closed may also leave without a look, to wait outside. */
inline engine_read()
{
    STEP(readers++; side = SIDE; ok = !CLOSED; seen = REVOCABLE); /* 1 */
    outlast_writer();
    if
    :: !ok -> gate_wait() /* 2 */
    :: true
    fi;
    if
    :: ok -> count_if_newcomer()
    :: else -> read_exit()
    fi
}

inline pass_writer()
{
    STEP(ok = y != 0; y = y - ok);
    if
    :: ok ->
       STEP(readers++; seen = !DRAINING; side = SIDE ^ !seen);
       if
       :: seen -> report_exit()
       :: else
       fi
    :: else
    fi
}

inline engine_try_read(nested)
{
    STEP(ok = !CLOSED; readers = readers + ok; side = SIDE & ok);
    if
    :: !ok && nested -> pass_writer()
    :: else
    fi;
    if
    :: ok -> count_if_newcomer()
    :: else
    fi
}

/* side_to_leave, then fair_read_exit. With UNLISTED, a hold may be on no list. */
inline engine_read_unlock()
{
#ifdef UNLISTED
    if
    :: STEP(LISTS_IN_DOUBT = 1)
    :: true
    fi;
#endif
    STEP(seen = BOTH_SIDES_HOLD; scratch = seen && side != SIDE; side = SIDE ^ CLOSED);
    if
    :: scratch -> STEP(scratch = 0; seen = LISTS_IN_DOUBT; side = side ^ !seen)
    :: else
    fi;
    if
    :: seen -> STEP(newcomers[side]--; side = side ^ (newcomers[side] < 0))
    :: else
    fi;
    read_exit()
}

/* ---- The writer ---- */

inline has_drained()
{
    STEP(ok = !DRAINING)
}

inline drained_or_turned_back()
{
    STEP(ok = !REVOCABLE);
    if
    :: !ok -> has_drained()
    :: else
    fi
}

inline close_gate()
{
    STEP(newcomers[!SIDE] = 0);
    STEP(y = -WRITER_SHARE);
    STEP(assert(!CLOSED && !REVOCABLE && !DRAINING); /* 8, 9 */
         CLOSED = 1; REVOCABLE = 1; DRAINING = 1; SIDE = !SIDE; scratch = readers);
    STEP(y = y + WRITER_SHARE - scratch; scratch = 0; seen = y == 0); /* 10 */
    if
    :: seen -> STEP(DRAINING = 0; seen = 0)
    :: else
    fi
}

/* Leaves in `seen` whether it was turned back. */
inline engine_write()
{
    wait_till(has_drained(), WRITER_CHANNEL, skip); /* 7 */
    if
    :: ok ->
       ok = 0; close_gate();
       wait_till(drained_or_turned_back(), WRITER_CHANNEL, skip); /* 11 */
       if
       :: ok -> STEP(ok = REVOCABLE; seen = !ok; REVOCABLE = 0)
       :: else -> STEP(END_WRITERS_WAIT); park_wake(READERS_CHANNEL) /* 13, 14 */
       fi
    :: else
    fi
}

#define PREPARE_RELEASE if :: LISTS_IN_DOUBT -> STEP(LISTS_IN_DOUBT = 0) :: else fi
#define NOTE_ENGINE_BITS skip
#define CLEAR_ENGINE_BITS assert(!REVOCABLE && !DRAINING)
