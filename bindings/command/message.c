#include "message.h"

#include "system/system.h"

#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>

static bool progress_is_shown;

void print_error(const char *code, const char *format, ...)
{
    char message[4096];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);

    /* What the user typed is quoted here, and must not break the line or drive the terminal. */
    for (char *c = message; *c; c++) {
        if ((unsigned char)*c < ' ') {
            *c = '?';
        }
    }
    hide_progress();
    fprintf(stderr, "cellml-reset: error: %s [%s]\n", message, code);
}

exit_status out_of_memory(void)
{
    print_error("memory", "out of memory");
    return STATUS_FAILED;
}

void print_diagnostic(void *unused, const cmr_diagnostic *diagnostic)
{
    (void)unused;
    hide_progress();
    fprintf(stderr, "%s\n", diagnostic->text);
}

void print_warning(void *unused, const cmr_diagnostic *diagnostic)
{
    if (diagnostic->severity == CMR_SEVERITY_WARNING) {
        print_diagnostic(unused, diagnostic);
    }
}

void show_progress(double fraction, double seconds_so_far)
{
    static const char full[] = "##############################";
    enum { WIDTH = sizeof full - 1 };
    if (!is_terminal(stderr)) {
        return;
    }
    fprintf(stderr, "\r[%-*.*s] %3d%%", WIDTH, (int)(fraction * WIDTH), full,
            (int)(100 * fraction));
    if (fraction > 1e-4) {
        fprintf(stderr, ", %.0f s left", seconds_so_far * (1 - fraction) / fraction);
    }
    fputs("\033[K", stderr);
    progress_is_shown = true;
}

void hide_progress(void)
{
    if (progress_is_shown) {
        fputs("\r\033[K", stderr);
    }
    progress_is_shown = false;
}
