#include "csv.h"

#include <errno.h>
#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

/* The command never calls setlocale(), so the C library reads and writes a decimal point. */
const char *format_number(double value, char text[NUMBER_SIZE])
{
    if (isnan(value)) {
        return "nan";
    }
    int earlier_error = errno; /* that of a failed write, perhaps */
    for (int digits = DBL_DIG; digits <= DBL_DECIMAL_DIG; digits++) {
        snprintf(text, NUMBER_SIZE, "%.*g", digits, value);
        if (digits == DBL_DECIMAL_DIG || strtod(text, NULL) == value) {
            break;
        }
    }
    errno = earlier_error;
    return text;
}

void write_number(FILE *file, double value, char after)
{
    char text[NUMBER_SIZE];
    fputs(format_number(value, text), file);
    putc(after, file);
}

/* A column is headed as it was asked for, and a lone word after `@` can call nothing. */
static bool is_term(const char *text)
{
    static const char WORD[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_";
    return text[0] == '@' && text[1 + strspn(text + 1, WORD)] == '\0';
}

static bool starts_formula(const char *text)
{
    char first = text[strspn(text, " ")];
    return first != '\0' && strchr("=+-@\t\r\n", first) && !is_term(text);
}

void write_text(FILE *file, const char *text, char after)
{
    /* Spreadsheets in some locales split at a semicolon or a tab. */
    bool quoted = strpbrk(text, ",\"\r\n;\t");
    if (quoted) {
        putc('"', file);
    }
    if (starts_formula(text)) {
        putc('\'', file);
    }
    for (; *text; text++) {
        if (*text == '"') {
            putc('"', file);
        }
        putc(*text, file);
    }
    if (quoted) {
        putc('"', file);
    }
    putc(after, file);
}
