/* Names nothing that abortrw defines, so a linker has no reason of its own to keep the library. */
#include "table.h"

int main(void)
{
    return !table_uses_abortrw();
}
