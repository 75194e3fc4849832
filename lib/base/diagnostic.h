/* Diagnostics: built in fixed buffers, so that reporting cannot fail, and handed to the host. */
#ifndef CMR_BASE_DIAGNOSTIC_H
#define CMR_BASE_DIAGNOSTIC_H

#include "cellml_reset.h"

#include <stdarg.h>
#include <stdbool.h>

#if defined(__MINGW32__)
#include <stdio.h>
#define CMR_PRINTF(string, first) __attribute__((format(__MINGW_PRINTF_FORMAT, string, first)))
#elif defined(__GNUC__)
#define CMR_PRINTF(string, first) __attribute__((format(printf, string, first)))
#else
#define CMR_PRINTF(string, first)
#endif

enum { CMR_PHRASE_SIZE = 1024 };

/* Text built in pieces; all zero is empty. What does not fit ends in "...". */
typedef struct cmr_phrase {
    char text[CMR_PHRASE_SIZE];
    size_t length;
} cmr_phrase;

/* Here and below, give doubles as cmr_number_format(x).text: %g follows the host's locale. */
void cmr_phrase_add(cmr_phrase *phrase, const char *format, ...) CMR_PRINTF(2, 3);

/* A line of a file. All zero is nowhere. */
typedef struct cmr_place {
    const char *file;
    uint32_t line;
} cmr_place;

/* A diagnostic with the room for its text. It borrows its code and file. */
typedef struct cmr_message {
    cmr_diagnostic diagnostic;
    char message[CMR_PHRASE_SIZE];
    char text[2 * CMR_PHRASE_SIZE];
} cmr_message;

/* Control characters and bytes that are not UTF-8 are escaped, so users' text stays text. */
void cmr_message_compose(cmr_message *message, cmr_severity severity, const char *code,
                         cmr_place place, const char *format, va_list arguments) CMR_PRINTF(5, 0);

/* Where the problems of a load go. The callback may be NULL. */
typedef struct cmr_report {
    cmr_diagnostic_fn on_diagnostic;
    void *context;
    size_t error_count;
} cmr_report;

void cmr_report_error(cmr_report *report, const char *code, cmr_place place, const char *format,
                      ...) CMR_PRINTF(4, 5);
void cmr_report_warning(cmr_report *report, const char *code, cmr_place place, const char *format,
                        ...) CMR_PRINTF(4, 5);

#endif
