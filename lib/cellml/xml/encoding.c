/* Encodings, as editors leave them. They are not left to libxml2, whose converters report to the
 * process-wide error handler, and which cannot forgive a declaration that the bytes contradict. */
#include "cellml/xml/encoding.h"

#include <errno.h>
#include <iconv.h>
#include <libxml/xmlstring.h>
#include <string.h>

enum { ENCODING_NAME_SIZE = 48 };

static const char UTF8_MARK[] = "\xEF\xBB\xBF";

bool cmr_text_append(cmr_memory *memory, cmr_text *text, const char *bytes, size_t length)
{
    if (!cmr_reserve(memory, &text->items, &text->capacity, text->count + length + 1, 1)) {
        return false;
    }
    if (length > 0) {
        memcpy(text->items + text->count, bytes, length);
    }
    text->count += length;
    text->items[text->count] = '\0';
    return true;
}

uint32_t cmr_count_newlines(const char *text, size_t length)
{
    uint32_t count = 0;
    for (size_t i = 0; i < length; i++) {
        count += text[i] == '\n';
    }
    return count;
}

static int lower_case(char character)
{
    return character >= 'A' && character <= 'Z' ? character - 'A' + 'a' : character;
}

bool cmr_begins_like(const char *text, const char *start)
{
    for (; *start; text++, start++) {
        if (lower_case(*text) != lower_case(*start)) {
            return false;
        }
    }
    return true;
}

/* The character at the start of `text`, or -1 if that is not UTF-8. */
static int decode_character(const char *text, int *length)
{
    static const int SMALLEST[] = {0, 0, 0x80, 0x800, 0x10000};
    *length = 4; /* A NUL ends any sequence, so this does not read past the end. */
    int character = xmlGetUTF8Char((const unsigned char *)text, length);

    /* Old versions of libxml2 let all these through. */
    bool is_tail = ((unsigned char)*text & 0xC0) == 0x80;
    bool is_surrogate = character >= 0xD800 && character <= 0xDFFF;
    if (is_tail || is_surrogate || character < SMALLEST[*length] || character > 0x10FFFF) {
        return -1;
    }
    return character;
}

unsigned cmr_first_non_ascii(const char *text)
{
    while (*text && (unsigned char)*text < 0x80) {
        text++;
    }
    int length = 0;
    int character = decode_character(text, &length);
    return character < 0 ? 0xFFFD : (unsigned)character;
}

static size_t utf8_prefix_length(const cmr_text *text)
{
    size_t at = 0;
    while (at < text->count) {
        int length = 1;
        if ((unsigned char)text->items[at] >= 0x80 &&
            decode_character(text->items + at, &length) < 0) {
            break;
        }
        at += (size_t)length;
    }
    return at;
}

/* The encodings that show in the first bytes: by a mark, or by the zeros around ASCII. */
static const char *wide_encoding(const cmr_text *text)
{
    const unsigned char *start = (const unsigned char *)text->items;
    if (text->count < 4) {
        return NULL;
    }
    if (!start[0] && !start[1] && start[3]) {
        return "UTF-32BE";
    }
    if (start[0] && !start[2] && !start[3]) {
        return "UTF-32LE";
    }
    if ((start[0] == 0xFE && start[1] == 0xFF) || (!start[0] && start[1] && !start[2])) {
        return "UTF-16BE";
    }
    if ((start[0] == 0xFF && start[1] == 0xFE) || (start[0] && !start[1] && !start[3])) {
        return "UTF-16LE";
    }
    return NULL;
}

/* The end of the XML declaration that starts at `text`, or NULL if none does. */
static const char *declaration_end(const char *text)
{
    if (strncmp(text, "<?xml", 5) != 0 || !cmr_is_space(text[5])) {
        return NULL;
    }
    const char *end = strchr(text, '>');
    return end ? end + 1 : NULL;
}

static bool find_declared_encoding(const char *text, char name[ENCODING_NAME_SIZE])
{
    text += strspn(text, CMR_SPACES);
    const char *end = declaration_end(text);
    const char *at = end ? strstr(text, "encoding") : NULL;
    if (!at || at > end) {
        return false;
    }
    at += strlen("encoding");
    at += strspn(at, CMR_SPACES "=\"'");
    size_t length = strcspn(at, CMR_SPACES "\"'/,?>");
    if (length == 0 || length >= ENCODING_NAME_SIZE) {
        return false;
    }
    memcpy(name, at, length);
    name[length] = '\0';
    return true;
}

typedef enum conversion { CONVERTED, UNKNOWN_ENCODING, BAD_BYTES, NO_MEMORY } conversion;

/* After BAD_BYTES, `utf8` holds what came before them. */
static conversion convert(cmr_memory *memory, const char *encoding, cmr_text source, cmr_text *utf8)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1) {
        return UNKNOWN_ENCODING;
    }
    conversion result = CONVERTED;
    while (source.count > 0 && result == CONVERTED) {
        char block[1024];
        char *end = block;
        size_t room = sizeof block;
        if (iconv(converter, &source.items, &source.count, &end, &room) == (size_t)-1 &&
            errno != E2BIG) {
            result = BAD_BYTES;
        }
        if (!cmr_text_append(memory, utf8, block, (size_t)(end - block))) {
            result = NO_MEMORY;
        }
    }
    iconv_close(converter);
    return result;
}

static bool recode(cmr_reader *reader, const char *encoding, cmr_text *text)
{
    cmr_text utf8 = {0};
    conversion result = convert(reader->memory, encoding, *text, &utf8);
    if (result == UNKNOWN_ENCODING) {
        cmr_read_fault(reader, "xml", 1, NULL,
                       "this system cannot read the encoding %s; save the file as UTF-8", encoding);
    }
    if (result == BAD_BYTES) {
        cmr_read_fault(reader, "xml", 1 + cmr_count_newlines(utf8.items, utf8.count), NULL,
                       "this line is not in the file's encoding, %s; save the file as UTF-8",
                       encoding);
    }
    cmr_release(reader->memory, text->items);
    *text = utf8;
    return result == CONVERTED;
}

/* A declaration that reads as ASCII is wrong if its encoding does not agree with ASCII, or if the
 * text is sound as UTF-8 but not in that encoding. */
static bool could_be_in(cmr_memory *memory, const char *encoding, const cmr_text *text)
{
    cmr_text utf8 = {0};
    conversion result = convert(memory, encoding, *text, &utf8);
    bool agrees = utf8.items && declaration_end(utf8.items + strspn(utf8.items, CMR_SPACES));
    cmr_release(memory, utf8.items);
    return agrees && (result == CONVERTED || utf8_prefix_length(text) < text->count);
}

static bool make_utf8(cmr_reader *reader, cmr_text *text)
{
    const char *wide = wide_encoding(text);
    if (wide) {
        return recode(reader, wide, text);
    }

    char declared[ENCODING_NAME_SIZE];
    if (find_declared_encoding(text->items, declared) && !cmr_begins_like(declared, "UTF-8")) {
        if (could_be_in(reader->memory, declared, text)) {
            return recode(reader, declared, text);
        }
        cmr_read_doubt(reader, "encoding", 1, NULL,
                       "the file is not in its declared encoding, %s, or that is unknown; it is "
                       "read as UTF-8",
                       declared);
    }

    /* Names and numbers are ASCII, so no choice of code page can change a result. */
    size_t valid = utf8_prefix_length(text);
    if (valid == text->count) {
        return true;
    }
    if (!memchr(text->items, '\0', text->count)) {
        cmr_read_doubt(reader, "encoding", 1 + cmr_count_newlines(text->items, valid), NULL,
                       "the byte 0x%02X is not UTF-8, so the file is read as Latin-1; save it as "
                       "UTF-8, or declare its encoding",
                       (unsigned char)text->items[valid]);
    }
    return recode(reader, "ISO-8859-1", text);
}

static void drop_marks_and_returns(cmr_text *text)
{
    const char *from = text->items, *end = from + text->count;
    while (strncmp(from, UTF8_MARK, strlen(UTF8_MARK)) == 0) {
        from += strlen(UTF8_MARK);
    }
    char *to = text->items;
    for (; from < end; from++) {
        if (*from != '\r') {
            *to++ = *from;
        } else if (from[1] != '\n') {
            *to++ = '\n';
        }
    }
    *to = '\0';
    text->count = (size_t)(to - text->items);
}

static bool is_plain_text(cmr_reader *reader, const cmr_text *text)
{
    for (size_t at = 0; at < text->count; at++) {
        unsigned char byte = (unsigned char)text->items[at];
        if (byte < ' ' && byte != '\n' && byte != '\t') {
            cmr_read_fault(reader, "xml", 1 + cmr_count_newlines(text->items, at), NULL,
                           "XML cannot hold the control character 0x%02X: delete it, unless the "
                           "file is damaged or is not text",
                           byte);
            return false;
        }
    }
    return true;
}

static void bring_declaration_forward(cmr_reader *reader, char *text)
{
    size_t blank = strspn(text, CMR_SPACES);
    const char *end = declaration_end(text + blank);
    if (blank == 0 || !end) {
        return;
    }
    uint32_t newlines = cmr_count_newlines(text, blank);
    cmr_read_lapse(reader, 1 + newlines, NULL, "nothing may come before the XML declaration");
    size_t length = (size_t)(end - text) - blank;
    memmove(text, text + blank, length);
    memset(text + length, ' ', blank);
    memset(text + length, '\n', newlines);
}

bool cmr_text_decode(cmr_reader *reader, const char *bytes, size_t length, cmr_text *text)
{
    if (!cmr_text_append(reader->memory, text, bytes, length) || !make_utf8(reader, text)) {
        return false;
    }
    drop_marks_and_returns(text);
    if (!is_plain_text(reader, text)) {
        return false;
    }
    bring_declaration_forward(reader, text->items);
    return true;
}
