/* A shared library that takes locks, and knows nothing of abortrw at link time. */
#ifndef ABORTRW_TEST_TABLE_H
#define ABORTRW_TEST_TABLE_H

int table_uses_abortrw(void);

#endif
