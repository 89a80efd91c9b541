/* A linker may drop a library that the executable does not call, even though the executable's other
 * libraries take locks. This object calls it, from a place that no linker discards. */
#include <abortrw.h>

__attribute__((constructor)) static void abortrw_anchor(void)
{
    abortrw_active();
}
