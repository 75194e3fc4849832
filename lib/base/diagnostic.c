/* Formats diagnostics, and makes whatever they quote safe to show on one line. */
#include "base/diagnostic.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

static const char ELLIPSIS[] = "...";

/* What a file's name may take of a diagnostic's text, leaving room for the message and code. */
enum { FILE_NAME_SIZE = CMR_PHRASE_SIZE - 128 };

static bool is_continuation(char byte)
{
    return ((unsigned char)byte & 0xc0U) == 0x80U;
}

/* Ends a text that has outgrown `size` with an ellipsis, between two characters. */
static void mark_as_cut(char *text, size_t length, size_t size)
{
    size_t end = length < size - sizeof ELLIPSIS ? length : size - sizeof ELLIPSIS;
    for (int i = 0; i < 3 && end < length && is_continuation(text[end]); i++) {
        end--;
    }
    memcpy(text + end, ELLIPSIS, sizeof ELLIPSIS);
}

CMR_PRINTF(2, 0)
static void add_formatted(cmr_phrase *phrase, const char *format, va_list arguments)
{
    const size_t full = sizeof phrase->text - 1;
    size_t room = sizeof phrase->text - phrase->length;
    int added = vsnprintf(phrase->text + phrase->length, room, format, arguments);
    if (added >= 0 && (size_t)added < room) {
        phrase->length += (size_t)added;
        return;
    }
    phrase->text[full] = '\0';
    size_t length = strlen(phrase->text);
    /* A cut phrase counts as full even if it ends a little short, so that nothing follows. */
    if (length == full || phrase->length < full) {
        mark_as_cut(phrase->text, length, sizeof phrase->text);
    }
    phrase->length = full;
}

void cmr_phrase_add(cmr_phrase *phrase, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    add_formatted(phrase, format, arguments);
    va_end(arguments);
}

/* Controls, and the characters that break a line or reorder it on screen. */
static bool is_control(uint32_t point)
{
    return point < 0x20 || (point >= 0x7f && point < 0xa0) ||
           (point >= 0x2028 && point <= 0x202e) || (point >= 0x2066 && point <= 0x2069);
}

/* The length of the printable UTF-8 character that `text` begins with, or 0. */
static size_t printable_length(const char *text)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    uint32_t point = (unsigned char)text[0];
    if (point < 0x80) {
        return is_control(point) ? 0 : 1;
    }
    if (point < 0xc0 || point >= 0xf8) {
        return 0;
    }
    size_t length = 2 + (size_t)(point >= 0xe0) + (size_t)(point >= 0xf0);
    point &= 0x7fU >> length;
    for (size_t i = 1; i < length; i++) {
        if (!is_continuation(text[i])) {
            return 0;
        }
        point = point << 6 | ((unsigned char)text[i] & 0x3fU);
    }
    bool is_surrogate = point >= 0xd800 && point < 0xe000;
    bool is_valid = point >= smallest[length] && point <= 0x10ffff && !is_surrogate;
    return is_valid && !is_control(point) ? length : 0;
}

static void escape(char *to, size_t size, const char *from)
{
    size_t length = 0;
    while (*from) {
        char escaped[sizeof "\\xff"];
        const char *piece = from;
        size_t piece_length = printable_length(from);
        if (piece_length == 0) {
            piece_length = (size_t)snprintf(escaped, sizeof escaped, "\\x%02x", *from++ & 0xffU);
            piece = escaped;
        } else {
            from += piece_length;
        }
        if (length + piece_length >= size) {
            mark_as_cut(to, length, size);
            return;
        }
        memcpy(to + length, piece, piece_length);
        length += piece_length;
    }
    to[length] = '\0';
}

/* "file:line: ", with whichever parts there are. */
static void write_place(char *text, size_t size, cmr_place place)
{
    escape(text, FILE_NAME_SIZE, place.file);
    size_t length = strlen(text);
    if (place.line > 0) {
        snprintf(text + length, size - length, "%s%" PRIu32 ": ", length > 0 ? ":" : "line ",
                 place.line);
    } else if (length > 0) {
        snprintf(text + length, size - length, ": ");
    }
}

void cmr_message_compose(cmr_message *message, cmr_severity severity, const char *code,
                         cmr_place place, const char *format, va_list arguments)
{
    cmr_phrase cause = {.length = 0};
    add_formatted(&cause, format, arguments);
    escape(message->message, sizeof message->message, cause.text);

    if (!place.file) {
        place.file = "";
    }
    write_place(message->text, sizeof message->text, place);
    size_t length = strlen(message->text);
    snprintf(message->text + length, sizeof message->text - length, "%s: %s [%s]",
             severity == CMR_SEVERITY_ERROR ? "error" : "warning", message->message, code);

    message->diagnostic = (cmr_diagnostic){.size = sizeof message->diagnostic,
                                           .severity = severity,
                                           .line = place.line,
                                           .file = place.file,
                                           .code = code,
                                           .message = message->message,
                                           .text = message->text,
                                           .time = NAN,
                                           .variable = CMR_NONE,
                                           .cell = CMR_NONE};
}

CMR_PRINTF(5, 0)
static void deliver(const cmr_report *report, cmr_severity severity, const char *code,
                    cmr_place place, const char *format, va_list arguments)
{
    if (!report->on_diagnostic) {
        return;
    }
    cmr_message message;
    cmr_message_compose(&message, severity, code, place, format, arguments);
    report->on_diagnostic(report->context, &message.diagnostic);
}

void cmr_report_error(cmr_report *report, const char *code, cmr_place place, const char *format,
                      ...)
{
    report->error_count++;
    va_list arguments;
    va_start(arguments, format);
    deliver(report, CMR_SEVERITY_ERROR, code, place, format, arguments);
    va_end(arguments);
}

void cmr_report_warning(cmr_report *report, const char *code, cmr_place place, const char *format,
                        ...)
{
    va_list arguments;
    va_start(arguments, format);
    deliver(report, CMR_SEVERITY_WARNING, code, place, format, arguments);
    va_end(arguments);
}
