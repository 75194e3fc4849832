/* The ways in which MathML spells a number. */
#include "cellml/mathml/number.h"

#include "cellml/attribute.h"
#include "cellml/xml/encoding.h"

enum { LARGEST_BASE = 36 };

static bool read_integer(cmr_reader *reader, const cmr_element *cn, const char *text,
                         const char *what, double *value)
{
    if (!cmr_read_real(reader, text, what, cn->line, "2.12.5", value)) {
        return false;
    }
    if (!cmr_is_integer(text)) {
        cmr_read_fault(reader, "number", cn->line, "2.12.5", "%s '%.80s' is not an integer", what,
                       text);
    }
    return cmr_is_integer(text);
}

/* The parts are joined as text, so that the number is rounded only once. */
static bool read_e_notation(cmr_reader *reader, const cmr_element *cn, const char *exponent,
                            double *value)
{
    if (!cmr_read_real(reader, cn->text, "the significand", cn->line, "2.12.5", value) ||
        !read_integer(reader, cn, exponent, "the exponent", value)) {
        return false;
    }
    cmr_text joined = {0};
    bool read = cmr_text_append(reader->memory, &joined, cn->text, strlen(cn->text)) &&
                cmr_text_append(reader->memory, &joined, "e", 1) &&
                cmr_text_append(reader->memory, &joined, exponent, strlen(exponent)) &&
                cmr_read_real(reader, joined.items, "<cn>", cn->line, "2.12.5", value);
    cmr_release(reader->memory, joined.items);
    return read;
}

static bool read_rational(cmr_reader *reader, const cmr_element *cn, const char *denominator,
                          double *value)
{
    double above = 0, below = 1;
    bool read = read_integer(reader, cn, cn->text, "the numerator", &above) &&
                read_integer(reader, cn, denominator, "the denominator", &below);
    *value = above / below;
    return read;
}

static bool read_decimal(cmr_reader *reader, const cmr_element *cn, const char *type, double *value)
{
    if (!cmr_read_real(reader, cn->text, "<cn>", cn->line, "2.12.5", value)) {
        return false;
    }
    if (strcmp(type, "e-notation") == 0 || strpbrk(cn->text, "eE")) {
        cmr_read_lapse(reader, cn->line, "2.12.5",
                       "'%.80s': MathML writes an exponent as <cn type=\"e-notation\">1.5<sep/>-3"
                       "</cn>",
                       cn->text);
    } else if (strcmp(type, "real") != 0 && !cmr_is_integer(cn->text)) {
        cmr_read_lapse(reader, cn->line, "2.12.5", "'%.80s' is not an integer", cn->text);
    }
    return true;
}

static int digit_value(char character)
{
    if (character >= '0' && character <= '9') {
        return character - '0';
    }
    if (character >= 'A' && character <= 'Z') {
        return character - 'A' + 10;
    }
    return character >= 'a' && character <= 'z' ? character - 'a' + 10 : LARGEST_BASE;
}

/* The digits and the scale must each be exact, so that the one division rounds correctly. */
static bool parse_in_base(const char *text, int base, double *value)
{
    bool negative = *text == '-', past_point = false, has_digits = false;
    double digits = 0, scale = 1;
    for (text += negative || *text == '+'; *text; text++) {
        if (*text == '.' && !past_point) {
            past_point = true;
            continue;
        }
        digits = digits * base + digit_value(*text);
        scale *= past_point ? base : 1;
        if (digit_value(*text) >= base || digits >= 0x1p53 || scale >= 0x1p53) {
            return false;
        }
        has_digits = true;
    }
    *value = (negative ? -digits : digits) / scale;
    return has_digits;
}

static bool read_in_base(cmr_reader *reader, const cmr_element *cn, const char *base_text,
                         double *value)
{
    double base = 0;
    if (!read_integer(reader, cn, base_text, "base", &base)) {
        return false;
    }
    if (reader->version == CMR_CELLML_2_0) {
        cmr_read_lapse(reader, cn->line, "2.12.5", "a <cn> must be in base 10");
    }
    if (base >= 2 && base <= LARGEST_BASE && parse_in_base(cn->text, (int)base, value)) {
        return true;
    }
    cmr_read_fault(reader, "number", cn->line, "2.12.5",
                   "'%.80s' is not a number of at most 53 bits in base %.80s", cn->text, base_text);
    return false;
}

bool cmr_read_literal(cmr_reader *reader, const cmr_element *cn, double *value)
{
    const char *type = cmr_read_optional(cn, "type"), *base = cmr_read_optional(cn, "base");
    type = type ? type : "real";
    bool odd_base = base && strcmp(base, "10") != 0;
    if (!cmr_is_among(type, "real e-notation integer rational") || (odd_base && cn->child)) {
        cmr_read_fault(reader, "unsupported", cn->line, "2.12.5",
                       "a <cn> of type '%.80s'%s is not supported; write a decimal number", type,
                       odd_base ? " in another base" : "");
        return false;
    }
    if (reader->version == CMR_CELLML_2_0 && cmr_is_among(type, "integer rational")) {
        cmr_read_lapse(reader, cn->line, "2.12.5", "a <cn> is real or e-notation, not %s", type);
    }
    if (!cn->child) {
        return odd_base ? read_in_base(reader, cn, base, value)
                        : read_decimal(reader, cn, type, value);
    }

    const cmr_element *sep = cn->child, *second = sep->next;
    bool two_parts = cmr_is_named(sep, "sep") && !sep->child && !*sep->text && second &&
                     second->space == CMR_IN_TEXT && !second->next;
    if (two_parts && sep->attribute_count > 0) {
        cmr_read_lapse(reader, sep->line, "2.12.1", "<sep/> has no attributes");
    }
    if (two_parts && strcmp(type, "e-notation") == 0) {
        return read_e_notation(reader, cn, second->text, value);
    }
    if (two_parts && strcmp(type, "rational") == 0) {
        return read_rational(reader, cn, second->text, value);
    }
    cmr_read_fault(reader, "mathml", cn->line, "2.12.5",
                   "<cn> holds one number, or with type=\"e-notation\" two around a <sep/>");
    return false;
}
