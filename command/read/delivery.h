/* Do for a file's holders what they would do on finding their notices (src/stats/notices.h). */
#ifndef ABORTRW_COMMAND_DELIVERY_H
#define ABORTRW_COMMAND_DELIVERY_H

#include "snapshot.h"

struct notice_copy {
    uint64_t key, releases, waiting_ns, posted_ns, released_ns;
};

/* Strike as many holds as other threads have released, and charge each notice's waiting to the
 * place of the oldest hold that was there when it was last posted. */
void deliver_notices(const struct notice_copy *notices, size_t count, struct snapshot *snapshot);

#endif
