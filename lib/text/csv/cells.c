#include "text/csv/cells.h"

#include <string.h>

/* How the file stores a character. */
typedef struct encoding {
    size_t width; /* 1, 2 or 4 bytes */
    bool is_big_endian;
} encoding;

/* By a byte-order mark, or by the zeros around ASCII. */
static encoding encoding_of(const unsigned char *start, size_t length)
{
    if (length < 4) {
        return (encoding){1, false};
    }
    if (!start[0] && !start[1] && start[3]) {
        return (encoding){4, true};
    }
    if (start[0] && !start[2] && !start[3]) {
        return (encoding){4, false};
    }
    if ((start[0] == 0xFE && start[1] == 0xFF) || (!start[0] && start[1])) {
        return (encoding){2, true};
    }
    if ((start[0] == 0xFF && start[1] == 0xFE) || (start[0] && !start[1])) {
        return (encoding){2, false};
    }
    return (encoding){1, false};
}

static uint32_t unit_at(const unsigned char *at, encoding form)
{
    uint32_t unit = 0;
    for (size_t i = 0; i < form.width; i++) {
        unit = unit << 8 | at[form.is_big_endian ? i : form.width - 1 - i];
    }
    return unit;
}

static char *put_utf8(char *to, uint32_t character)
{
    static const unsigned char LEADS[] = {0, 0xC0, 0xE0, 0xF0};
    if (character > 0x10FFFF || (character >= 0xD800 && character <= 0xDFFF)) {
        character = 0xFFFD;
    }
    int tails = (character >= 0x80) + (character >= 0x800) + (character >= 0x10000);
    *to++ = (char)(LEADS[tails] | character >> 6 * tails);
    while (tails-- > 0) {
        *to++ = (char)(0x80 | (character >> 6 * tails & 0x3F));
    }
    return to;
}

static char *narrow(char *to, const unsigned char *at, size_t length, encoding form)
{
    for (; length >= form.width; at += form.width, length -= form.width) {
        uint32_t unit = unit_at(at, form);
        uint32_t next = length >= 2 * form.width ? unit_at(at + form.width, form) : 0;
        if (unit >> 10 == 0x36 && next >> 10 == 0x37) {
            unit = 0x10000 + ((unit & 0x3FF) << 10 | (next & 0x3FF));
            at += form.width;
            length -= form.width;
        }
        to = put_utf8(to, unit);
    }
    return to;
}

/* The length of the UTF-8 sequence that starts here, or 0 if none does. */
static size_t sequence_length(const unsigned char *at, size_t left)
{
    size_t length = 2U + (*at >= 0xE0) + (*at >= 0xF0);
    if (*at < 0xC2 || *at > 0xF4 || length > left) {
        return 0;
    }
    for (size_t i = 1; i < length; i++) {
        if ((at[i] & 0xC0) != 0x80) {
            return 0;
        }
    }
    return length;
}

/* A byte that is not UTF-8 is Latin-1, as in the "\xB5M" that Windows saves. */
static char *copy_narrow(char *to, const unsigned char *at, size_t length)
{
    for (size_t i = 0; i < length;) {
        size_t count = at[i] < 0x80 ? 1 : sequence_length(at + i, length - i);
        if (count == 0) {
            to = put_utf8(to, at[i++]);
        }
        for (; count > 0; count--) {
            *to++ = (char)at[i++];
        }
    }
    return to;
}

static void tidy(char *text, const char *end)
{
    const char *from = text + (strncmp(text, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0);
    for (; from < end; from++) {
        if (*from == '\r') {
            *text++ = '\n';
            from += from[1] == '\n';
        } else if (*from == '\0' || *from == '\x1A') { /* padding, and DOS's end of file */
            *text++ = ' ';
        } else {
            *text++ = *from;
        }
    }
    *text++ = '\n';
    *text = '\0';
}

char *cmr_csv_decode(cmr_memory *memory, const char *bytes, size_t length)
{
    const unsigned char *start = (const unsigned char *)bytes;
    encoding form = encoding_of(start, length);
    size_t room = length + (form.width == 2 ? length / 2 : 0) + 2;
    for (size_t i = 0; form.width == 1 && i < length; i++) {
        room += start[i] >> 7;
    }
    char *text = cmr_allocate(memory, room, 1);
    if (text) {
        tidy(text, form.width == 1 ? copy_narrow(text, start, length)
                                   : narrow(text, start, length, form));
    }
    return text;
}

static bool is_blank(char character)
{
    return character == ' ' || character == '\t';
}

static bool ends_cell(char character, char separator)
{
    return character == separator || character == '\n' || (separator == ' ' && character == '\t');
}

static const char *skip_blanks(const char *at, char separator)
{
    while (*at == ' ' || (*at == '\t' && separator != '\t')) {
        at++;
    }
    return at;
}

/* NULL unless the cell ends there: a stray quote must not swallow the rows after it. */
static const char *closing_quote(const char *opening, char separator)
{
    const char *quote = strchr(opening + 1, '"');
    while (quote && quote[1] == '"') {
        quote = strchr(quote + 2, '"');
    }
    bool ends = quote && (ends_cell(quote[1], separator) ||
                          ends_cell(*skip_blanks(quote + 1, separator), separator));
    return ends ? quote : NULL;
}

static cmr_cell trimmed(const char *start, const char *end)
{
    static const char NO_BREAK_SPACE[] = "\xC2\xA0";
    for (;;) {
        if (start < end && is_blank(*start)) {
            start++;
        } else if (start < end && is_blank(end[-1])) {
            end--;
        } else if (end - start >= 2 && memcmp(start, NO_BREAK_SPACE, 2) == 0) {
            start += 2;
        } else if (end - start >= 2 && memcmp(end - 2, NO_BREAK_SPACE, 2) == 0) {
            end -= 2;
        } else {
            return (cmr_cell){start, end};
        }
    }
}

bool cmr_next_cell(cmr_cell_cursor *cursor, cmr_cell *cell)
{
    if (!cursor->is_in_row) {
        return false;
    }
    char separator = cursor->separator;
    const char *start = skip_blanks(cursor->at, separator);
    const char *quote = *start == '"' ? closing_quote(start, separator) : NULL;
    const char *at = start;
    for (; quote && at < quote; at++) {
        cursor->line += *at == '\n';
    }
    while (!ends_cell(*at, separator)) {
        at++;
    }
    *cell = quote ? trimmed(start + 1, quote) : trimmed(start, at);
    if (separator == ' ') {
        at = skip_blanks(at, separator);
    }
    cursor->is_in_row = *at != '\n';
    cursor->line += *at == '\n';
    cursor->at = at + (*at == '\n' || separator != ' ');
    return true;
}

bool cmr_next_row(cmr_cell_cursor *cursor)
{
    cmr_cell cell;
    while (cmr_next_cell(cursor, &cell)) {
    }
    while (*cursor->at) {
        cursor->is_in_row = true;
        if (*cursor->at >= '0' && *cursor->at <= '9') {
            return true;
        }
        cmr_cell_cursor ahead = *cursor;
        while (cmr_next_cell(&ahead, &cell)) {
            if (cell.start < cell.end) {
                return true;
            }
        }
        *cursor = ahead;
    }
    return false;
}
