/* Hot threads that reach one lock by five routes, all of the same depth. Each route differs from
 * the first in one of its four calls.
 *
 * As C++ it has the library's wrappers below those calls. With VARYING_FRAMES, the frames of each
 * route have other sizes, so the old return addresses of one route survive in those of the next. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include "stage.h"

static enum manner { BLOCKING, TRYING, TIMED, MANNERS } manner;

#ifdef __cplusplus
#include <shared_mutex>

static std::shared_mutex mutex;
#define LOCK static_cast<pthread_rwlock_t *>(mutex.native_handle())
#define TAKE() (manner == BLOCKING ? mutex.lock_shared() : MUST(mutex.try_lock_shared()))
#else
static pthread_rwlock_t lock;
static const struct timespec far_off = {.tv_sec = 1L << 40};
#define LOCK (&lock)
#define TAKE()                                                                                     \
    MUST((manner == BLOCKING ? pthread_rwlock_rdlock(LOCK)                                         \
          : manner == TRYING ? pthread_rwlock_tryrdlock(LOCK)                                      \
                             : pthread_rwlock_timedrdlock(LOCK, &far_off)) == 0)
#endif

struct route {
    void (*calls[4])(const struct route *);
    size_t sizes[4];
};

#ifdef VARYING_FRAMES
#define MAKE_FRAME(size) __asm__ volatile("" : : "r"(__builtin_alloca(size)) : "memory")
#else
#define MAKE_FRAME(size) (void)(size)
#endif

/* The padding keeps the call from being a tail call, and no two functions have the same. It also
 * makes each too large to pass for a wrapper, behind which the library would look further. */
#define FUNCTION(name, level, padding, call)                                                       \
    static __attribute__((noinline)) void name(const struct route *route)                          \
    {                                                                                              \
        MAKE_FRAME(route->sizes[level]);                                                           \
        call;                                                                                      \
        __asm__ volatile(".rept " #padding "; nop; .endr");                                        \
    }

FUNCTION(first, 0, 301, TAKE())
FUNCTION(other_first, 0, 302, TAKE())
FUNCTION(second, 1, 303, route->calls[0](route))
FUNCTION(other_second, 1, 304, route->calls[0](route))
FUNCTION(third, 2, 305, route->calls[1](route))
FUNCTION(other_third, 2, 306, route->calls[1](route))
FUNCTION(fourth, 3, 307, route->calls[2](route))
FUNCTION(other_fourth, 3, 308, route->calls[2](route))

enum { ROUTES = 5, SMALL = 16, LARGE = 2048 };

static const struct route routes[ROUTES] = {
    {{first, second, third, fourth}, {SMALL, SMALL, SMALL, LARGE}},
    {{other_first, second, third, fourth}, {SMALL, SMALL, SMALL, LARGE}},
    {{first, other_second, third, fourth}, {LARGE, SMALL, SMALL, SMALL}},
    {{first, second, other_third, fourth}, {SMALL, LARGE, SMALL, SMALL}},
    {{first, second, third, other_fourth}, {SMALL, SMALL, LARGE, SMALL}},
};

/* The thread gets hot on so many of the routes, and then leaves a hold behind by the last. */
struct plan {
    int routes_used, last;
};

static void *travel(void *argument)
{
    const struct plan *plan = (const struct plan *)argument;
    for (volatile int i = 0; i <= HEATING; i++) {
        const struct route *volatile route =
            &routes[i < HEATING ? i % plan->routes_used : plan->last];
        route->calls[3](route);
        MUST(i == HEATING || pthread_rwlock_unlock(LOCK) == 0);
    }
    return NULL;
}

/* Leaves six holds by each route: two for each manner of call. */
int main(void)
{
    for (int i = 0; i < 2 * MANNERS * ROUTES; i++) {
        struct plan plan = {i % 2 ? 1 : ROUTES, i / 2 % ROUTES};
        pthread_t thread;
        manner = (enum manner)(i / 2 / ROUTES);
        MUST(pthread_create(&thread, NULL, travel, &plan) == 0 && pthread_join(thread, NULL) == 0);
    }
    end_with_a_waiter(LOCK);
    return 1;
}
