/* src/engines/fair.c, without the reader slots. */

#define WRITER_SHARE 64

short y;
short newcomers[2];
bit NOTES_UNSURE;

#define ENGINE_IS_IDLE (y == 0)
#define STEPS_BACK true
#define TRY_WOULD_REFUSE (CLOSED && y == 0) /* a nested reader */
#define BOTH_SIDES_HOLD (FLAG && !CLOSED)

/* ---- Readers ---- */

inline report_exit()
{
    STEP(y++; seen = y == 0); /* 5 */
    if
    :: seen -> STEP(FLAG = !FLAG; seen = 0); park_wake(WRITER_CHANNEL) /* 6 */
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

/* A reader that finds the gate closed may also leave without a look, to wait outside. */
inline engine_read()
{
    STEP(readers++; side = SIDE; ok = !CLOSED); /* 1 */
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
       STEP(readers++; seen = !CLOSED && !FLAG; side = SIDE ^ !seen);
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
    :: ok -> count_if_newcomer()
    :: !ok && nested -> pass_writer()
    :: else
    fi
}

/* fair_side_to_leave, then fair_read_exit. A hold that has no note is one released elsewhere. */
inline engine_read_unlock()
{
#ifdef UNNOTED
    if
    :: STEP(NOTES_UNSURE = 1)
    :: true
    fi;
#endif
    STEP(seen = BOTH_SIDES_HOLD && (NOTES_UNSURE || side == SIDE);
         side = (seen -> SIDE : (BOTH_SIDES_HOLD -> side : SIDE ^ CLOSED)));
    if
    :: seen -> STEP(newcomers[side]--; side = side ^ (newcomers[side] < 0))
    :: else
    fi;
    read_exit()
}

/* ---- The writer ---- */

inline counted_readers_have_left()
{
    STEP(ok = CLOSED == FLAG)
}

inline await_flag()
{
    wait_till(counted_readers_have_left(), WRITER_CHANNEL, skip, false);
    sleepy = 0
}

inline close_gate()
{
    STEP(newcomers[!SIDE] = 0);
    STEP(y = -WRITER_SHARE);
    STEP(assert(!CLOSED); CLOSED = 1; SIDE = !SIDE; scratch = readers); /* 8, 9 */
    STEP(y = y + WRITER_SHARE - scratch; scratch = 0; ok = y == 0)      /* 10 */
}

inline engine_write()
{
    await_flag(); /* 7 */
    if
    :: ok ->
       close_gate();
       if
       :: !ok -> await_flag() /* 11 */
       :: else
       fi;
       if
       :: !ok -> gate_reopen(FLAG = !FLAG) /* 13, 14 */
       :: else
       fi
    :: else
    fi
}

#define NOTE_ENGINE_BITS seen = FLAG
#define CLEAR_ENGINE_BITS assert(FLAG == seen); FLAG = 0; NOTES_UNSURE = 0
