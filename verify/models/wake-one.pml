/*
 * park_wake_one in src/waiting/park.c, for one bucket with QUEUES queues. Each of SLEEPERS threads
 * sleeps again and again, on our channel or on another, so that queues change hands. A sleep may
 * end at any time, which stands for all other wakers. The assertions at the end are what queue.pml
 * takes for granted.
 *
 * A set of threads is a byte with a bit for each. The shared bit behaves as park.pml shows.
 */

#define ME (1 << _pid)
#define OURS 0
#define SHARED QUEUES

bit channel_of[QUEUES];
byte joined[QUEUES + 1]; /* each queue's sleepers, and then those with the shared bit */
byte saw_this_word;      /* of the futex, which is taken never to repeat */
byte in_futex;

/* For the checks alone. */
byte on_ours; /* between park_prepare and park_finish */
byte earlier; /* those of them that were so when the wake began */
bit waking, one_has_come, woke_ours;

#define SERVES(queue, channel) (joined[queue] && channel_of[queue] == (channel))

inline note_joining()
{
    joined[i] = joined[i] | ME; has_joined = 1;
    on_ours = on_ours | (channel == OURS -> ME : 0);
    one_has_come = one_has_come || (waking && channel == OURS)
}

/* The loop round the compare-and-swap is its last round. */
inline join_each(may_take)
{
    do
    :: d_step {
           !has_joined && i < QUEUES ->
           if
           :: SERVES(i, channel) || (may_take && !joined[i]) ->
              channel_of[i] = channel; note_joining()
           :: else -> i++
           fi
       }
    :: atomic { has_joined || i == QUEUES -> i = (has_joined -> i : 0); break }
    od
}

active [SLEEPERS] proctype sleeper()
{
    bit channel, has_joined;
    byte i;
    do
    :: atomic {
           if
           :: channel = OURS
           :: channel = !OURS
           fi;
           saw_this_word = saw_this_word | ME
       }
       join_each(false);
       join_each(true);
       atomic { if :: !has_joined -> i = SHARED; note_joining() :: else fi }
       d_step { in_futex = in_futex | (saw_this_word & ME); saw_this_word = saw_this_word & ~ME }
       in_futex = in_futex & ~ME;
       d_step { /* park_finish */
           joined[i] = joined[i] & ~ME; on_ours = on_ours & ~ME; earlier = earlier & ~ME;
           i = 0; channel = 0; has_joined = 0
       }
    od
}

#define MAY_WAKE(thread)                                                \
    :: in_futex & joined[i] & (thread) ->                               \
       in_futex = in_futex & ~(thread); found = 1;                      \
       woke_ours = woke_ours || (on_ours & (thread))

inline wake_one_of_queue()
{
    saw_this_word = 0;
    atomic {
        if
        MAY_WAKE(1)
        MAY_WAKE(2)
        MAY_WAKE(4)
        :: else
        fi
    }
    d_step { woken = woken || (found && channel_of[i] == OURS); found = 0; i++ }
}

inline park_wake()
{
    in_futex = in_futex & ~(joined[SHARED] & on_ours);
    saw_this_word = saw_this_word & ~(joined[SHARED] & on_ours)
}

active proctype waker()
{
    bit found, woken;
    byte i;
    d_step { waking = 1; earlier = on_ours }
    do
    :: i < QUEUES && SERVES(i % QUEUES, OURS) -> wake_one_of_queue()
    :: d_step { i < QUEUES && !SERVES(i % QUEUES, OURS) -> i++ }
    :: i == QUEUES -> break
    od;
    atomic {
        park_wake();
        assert(!(earlier & saw_this_word));
        assert(!(earlier & in_futex) || woke_ours);
        assert(!woken || woke_ours || one_has_come)
    }
}
