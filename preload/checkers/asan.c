/* AddressSanitizer's shared runtime ends a program in which it is not the first library, for fear
 * that one before it hides its malloc. A preload always comes before it, and this one hides nothing
 * that the runtime defines. The runtime asks for default options before it looks, and ours are the
 * first that it finds unless the program has its own. */
#include "../abi.h"

EXPORT const char *__asan_default_options(void);

EXPORT const char *__asan_default_options(void)
{
    return "verify_asan_link_order=0";
}
