/* Standard error: problems, and the progress bar that they must not be written across. */
#ifndef MESSAGE_H
#define MESSAGE_H

#include "command.h"

#if defined(__MINGW32__)
#include <stdio.h>
#define PRINTF_LIKE(text, first) __attribute__((format(__MINGW_PRINTF_FORMAT, text, first)))
#elif defined(__GNUC__)
#define PRINTF_LIKE(text, first) __attribute__((format(printf, text, first)))
#else
#define PRINTF_LIKE(text, first)
#endif

/* An error of the command's own, in the form of the library's. */
void print_error(const char *code, const char *format, ...) PRINTF_LIKE(2, 3);
exit_status out_of_memory(void);

/* Both are a cmr_diagnostic_fn. */
void print_diagnostic(void *unused, const cmr_diagnostic *diagnostic);
void print_warning(void *unused, const cmr_diagnostic *diagnostic);

/* Does nothing unless standard error is a terminal. */
void show_progress(double fraction, double seconds_so_far);
void hide_progress(void);

#endif
