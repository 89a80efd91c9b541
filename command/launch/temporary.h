/* The folder for statistics when the user has named none. */
#ifndef ABORTRW_COMMAND_TEMPORARY_H
#define ABORTRW_COMMAND_TEMPORARY_H

/* Make a new one, and return its path for the caller to free. Complains and returns NULL if that
 * fails.
 *
 * Unless TMPDIR says otherwise, it lies on a memory file system if there is one with room. On a
 * disk a store to the mapped file may have to wait: for a page that is being written back, or for
 * as long as the file system is frozen for a backup. */
char *make_temporary_folder(void);

#endif
