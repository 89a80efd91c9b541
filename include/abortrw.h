/* abortrw: what pthread has no call for. The reference is abortrw_pthread(3). */
#ifndef ABORTRW_H
#define ABORTRW_H

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <time.h>

#define ABORTRW_VERSION "0.2.0"
#define ABORTRW_VERSION_MAJOR 0
#define ABORTRW_VERSION_MINOR 2
#define ABORTRW_VERSION_PATCH 0

#ifdef __cplusplus
extern "C" {
#endif

/* Whether this process's pthread_rwlock_* calls reach abortrw. */
bool abortrw_active(void);

/* Under -std=c11 and the like, glibc declares pthread_rwlock_t only if the program asks for POSIX,
 * as with -D_POSIX_C_SOURCE=200809L. The rest of this file needs it. */
#ifdef PTHREAD_RWLOCK_INITIALIZER

typedef enum { ABORTRW_POLICY_READER, ABORTRW_POLICY_FAIR } abortrw_policy_t;

/* A way to end waits from outside. To use one again, assign the initializer while no call uses
 * it. */
typedef struct {
    uint64_t opaque;
} abortrw_token_t;

/* clang-format off */
#define ABORTRW_TOKEN_INITIALIZER {0}
/* clang-format on */

/* Initialize a lock with a policy of its own, whatever ABORTRW_POLICY says. */
int abortrw_init(pthread_rwlock_t *lock, abortrw_policy_t policy);

/* Like pthread_rwlock_clockrdlock and pthread_rwlock_clockwrlock, but return ECANCELED, holding
 * nothing, once the token is aborted. Token and deadline may each be NULL. Release the lock with
 * pthread_rwlock_unlock. */
int abortrw_rdlock(pthread_rwlock_t *lock, abortrw_token_t *token, clockid_t clock,
                   const struct timespec *deadline);
int abortrw_wrlock(pthread_rwlock_t *lock, abortrw_token_t *token, clockid_t clock,
                   const struct timespec *deadline);

/* An upgradable hold is a read hold that also excludes writers and other upgradable holds, so it
 * can become a write hold with no write in between. Release it with abortrw_upunlock. */
int abortrw_uplock(pthread_rwlock_t *lock, abortrw_token_t *token, clockid_t clock,
                   const struct timespec *deadline);
int abortrw_tryuplock(pthread_rwlock_t *lock);
int abortrw_upunlock(pthread_rwlock_t *lock);

/* Make the caller's upgradable hold a write hold. If that fails, the upgradable hold stays. */
int abortrw_upgrade(pthread_rwlock_t *lock, abortrw_token_t *token, clockid_t clock,
                    const struct timespec *deadline);
int abortrw_tryupgrade(pthread_rwlock_t *lock);

/* Make the caller's write hold a read hold, or an upgradable one. Neither waits. */
int abortrw_downgrade(pthread_rwlock_t *lock);
int abortrw_downgrade_to_uplock(pthread_rwlock_t *lock);

typedef enum { ABORTRW_READ, ABORTRW_WRITE, ABORTRW_UPLOCK, ABORTRW_UPGRADE } abortrw_request_t;

/* A try by a wrapper that will wait if it fails. The statistics count no failed try for it. */
int abortrw_first_try(pthread_rwlock_t *lock, abortrw_request_t request);

/* Give the lock a row of this name in the statistics. */
int abortrw_set_name(pthread_rwlock_t *lock, const char *name);

/* End every wait on the token, present and future. Both are async-signal-safe. */
void abortrw_abort(abortrw_token_t *token);
bool abortrw_aborted(const abortrw_token_t *token);

#endif

#ifdef __cplusplus
}
#endif

#endif
