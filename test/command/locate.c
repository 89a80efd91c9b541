/* Print the LD_PRELOAD of a command that was configured with an unusual bindir and libdir. */
#include "../../command/launch/library.h"

#include <stdio.h>
#include <stdlib.h>

int main(void)
{
    preload_library();
    const char *list = getenv("LD_PRELOAD");
    return !list || puts(list) < 0;
}
