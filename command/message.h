/* What the command tells its user on standard error. */
#ifndef ABORTRW_COMMAND_MESSAGE_H
#define ABORTRW_COMMAND_MESSAGE_H

/* Exit statuses, as env(1) has them. */
enum { EXIT_TROUBLE = 125, EXIT_CANNOT_RUN = 126, EXIT_NOT_FOUND = 127 };

#define PRINTF_LIKE(n) __attribute__((format(printf, n, (n) + 1)))

/* Print one line, after the command's name. Raises no signal if it cannot be written. */
PRINTF_LIKE(1) void complain(const char *format, ...);

/* The same, then exit with EXIT_TROUBLE. */
PRINTF_LIKE(1) _Noreturn void die(const char *format, ...);

/* Like die, and point to --help. */
PRINTF_LIKE(1) _Noreturn void die_of_usage(const char *format, ...);

/* Return what an allocation returned, or die if it failed. */
__attribute__((returns_nonnull)) void *must(void *allocated);

/* The formatted text, for the caller to free. */
PRINTF_LIKE(1) __attribute__((returns_nonnull)) char *format_text(const char *format, ...);

#endif
