/* Race checkers know glibc's lock by its names, and would take this one's insides for races. So
 * while one is present every call takes the detour, which tells the checker what the call means
 * and has it ignore all that happens until the call ends. */
#ifndef ABORTRW_CHECKER_H
#define ABORTRW_CHECKER_H

#include "../abi.h"

/* CALL_OTHER: work of the library's that means nothing to the program. */
enum call_kind {
    CALL_OTHER,
    CALL_INIT,
    CALL_DESTROY,
    CALL_READ, /* these four in the order of abortrw_request_t */
    CALL_WRITE,
    CALL_UPLOCK,
    CALL_UPGRADE,
    CALL_UNLOCK,
    CALL_UPUNLOCK, /* these three in the order of enum concession */
    CALL_DOWNGRADE,
    CALL_DOWNGRADE_TO_UPLOCK,
};

/* Which name the program called: one that every checker knows, a clock call, or abortrw.h's. */
enum call_name { NAME_CLASSIC, NAME_CLOCK, NAME_OWN };

struct checked_call {
    enum call_kind kind; /* a checker may change it */
    enum call_name name;
    pthread_rwlock_t *rwlock;
    bool gives_up;                 /* a try, or a call with a deadline: it cannot wait for ever */
    bool by_glibc;                 /* the lock is glibc's; only CALL_INIT has to say so */
    const struct checker *checker; /* or NULL */
    void *caller;                  /* in the program */
};

/* From the weakest to the strongest. */
enum hold_mode { MODE_NONE, MODE_READ, MODE_UPGRADABLE, MODE_WRITE };

struct checker {
    /* These two see no upgradable holds or downgrades: upgrades.c turns those into `change`. */
    void (*begin)(struct checked_call *call);
    /* The lock may have been freed by now. */
    void (*end)(const struct checked_call *call, int result);
    /* The thread's hold goes from one mode to another. Upgradable holders follow each other and the
     * writers in order, but are not ordered with readers. */
    void (*change)(const struct checked_call *call, enum hold_mode from, enum hold_mode to);
    /* What a thread did before it aborted a token is seen by those that find it aborted. */
    void (*aborting)(const token_t *token);
    void (*found_aborted)(const token_t *token);
};

/* Each returns NULL unless the process runs under that checker. */
const struct checker *helgrind_find(void);
const struct checker *drd_find(void);
const struct checker *tsan_find(void);

/* Around the unlock of one of glibc's locks, whose faults Helgrind must be free to report. */
void helgrind_listens(bool listens);

/* Whether the definitions of pthread_rwlock_* that come next after ours are ThreadSanitizer's. */
bool tsan_comes_next(void);

INTERNAL const struct checker checker_unknown;
INTERNAL const struct checker *_Atomic checker_found;
const struct checker *checker_find(void);

/* Or NULL. The first to ask looks for it, which may be a lock call before any constructor. */
ALWAYS_INLINE const struct checker *checker_present(void)
{
    const struct checker *checker = load_acquire(&checker_found);
    return unlikely(checker == &checker_unknown) ? checker_find() : checker;
}

void checker_begin(struct checked_call *call);
void checker_end(const struct checked_call *call, int result);

ALWAYS_INLINE void check_begin(struct checked_call *call)
{
    call->checker = checker_present();
    if (unlikely(call->checker))
        checker_begin(call);
}

/* Returns `result`. */
ALWAYS_INLINE int check_end(const struct checked_call *call, int result)
{
    if (unlikely(call->checker))
        checker_end(call, result);
    return result;
}

static inline bool is_locking(const struct checked_call *call)
{
    return call->kind == CALL_READ || call->kind == CALL_WRITE;
}

#endif
