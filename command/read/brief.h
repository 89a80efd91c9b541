/* Names as the text shows them. With its template arguments and parameters a C++ name can fill a
 * screen, so long lists of them are left out. */
#ifndef ABORTRW_COMMAND_BRIEF_H
#define ABORTRW_COMMAND_BRIEF_H

#include "names.h"

/* The name with "<...>" or "(...)" for each long list. `twin`, unless it is NULL, is
 * another name that would then read the same, so the word in which the two first differ is kept:
 * "<...word...>". The result has no module, identity or caveat, and is freed by name_free. */
struct name name_in_brief(const struct name *name, const struct name *twin);

/* How many bytes the two texts have in common at their starts. */
size_t common_length(const char *a, const char *b);

#endif
