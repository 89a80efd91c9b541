/*
 * src/mutex/turnstile.c, with a pool of PLACES places, numbered from 1. The tail's high half, which
 * never repeats, is modelled by remembering who has read the tail since it last changed.
 */

#define FREE 0
#define WAITING 254
#define PASSED 255

byte places[1 + PLACES];
byte tail, in_turnstile;
byte saw_this_tail;

#define MUTEX_IS_PROMISED (in_turnstile != 0)
#define is_free(i) (i > PLACES || places[(i > PLACES -> 0 : i)] == FREE)
#define TURNSTILE_IS_EMPTY (!tail && !in_turnstile && \
    is_free(1) && is_free(2) && is_free(3) && is_free(4) && is_free(5) && is_free(6))
#if PLACES > 6
#error "at most 6 places"
#endif

/* Each writer begins at a place of its own, which makes fewer states, and looks at TRIES places. */
#ifndef TRIES
#define TRIES PLACES
#endif
#define NTH_TRY(n) (1 + (_pid + (n)) % PLACES)

inline take_place()
{
    for (scratch : 0 .. TRIES - 1) {
        mine = (!mine && places[NTH_TRY(scratch)] == FREE -> NTH_TRY(scratch) : mine)
    }
    scratch = 0; ok = mine != 0; places[mine] = (ok -> WAITING : FREE)
}

inline step_past()
{
    STEP_ELSEWHERE(assert(places[ahead] != FREE && places[ahead] != WAITING);
                   scratch = places[ahead]; places[ahead] = FREE;
                   ahead = (scratch == PASSED -> 0 : scratch); scratch = 0)
}

inline turnstile_join()
{
    STEP_ELSEWHERE(take_place());
    if
    :: ok -> STEP(in_turnstile++); STEP(ahead = tail; tail = mine; saw_this_tail = 0; line_join())
    :: else
    fi
}

inline owner_has_gone()
{
    STEP_ELSEWHERE(ok = places[ahead] != WAITING)
}

inline turnstile_wait()
{
    do
    :: ahead && ok ->
       wait_till(owner_has_gone(), PLACE_CHANNEL(ahead), skip);
       if
       :: ok -> step_past()
       :: else
       fi
    :: else -> break
    od;
    assert(!ok || !earlier[_pid])
}

inline tidy()
{
    STEP(ahead = tail; saw_this_tail = saw_this_tail | ME);
    STEP(ahead = (in_turnstile == 0 -> ahead : 0));
    if
    :: ahead ->
       STEP(if
            :: tail == ahead && (saw_this_tail & ME) -> tail = 0; saw_this_tail = 0
            :: else -> ahead = 0
            fi)
    :: else
    fi;
    saw_this_tail = saw_this_tail & ~ME;
    do
    :: ahead -> step_past()
    :: else -> break
    od
}

inline turnstile_leave()
{
    STEP_ELSEWHERE(places[mine] = (ahead -> ahead : PASSED); ahead = 0; line_leave());
    park_wake(PLACE_CHANNEL(mine));
    mine = 0;
    STEP(in_turnstile--);
    if
    :: in_turnstile == 0 -> tidy()
    :: else
    fi
}
