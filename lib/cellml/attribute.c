/* The forms of names and numbers, and the usual ways to get them wrong. */
#include "cellml/attribute.h"

#include "base/number.h"
#include "cellml/xml/encoding.h"

#include <libxml/tree.h>

static bool is_digit(char character)
{
    return character >= '0' && character <= '9';
}

static bool is_letter(char character)
{
    return (character >= 'a' && character <= 'z') || (character >= 'A' && character <= 'Z');
}

/* Letters, digits and underscores: the widest form that any version allows. */
static bool is_word(const char *text)
{
    const char *at = text;
    while (is_letter(*at) || is_digit(*at) || *at == '_') {
        at++;
    }
    return at > text && *at == '\0';
}

bool cmr_is_identifier(const char *text, cmr_cellml version)
{
    if (!is_word(text)) {
        return false;
    }
    if (version == CMR_CELLML_2_0) {
        return is_letter(text[0]);
    }
    if (version == CMR_CELLML_1_1) {
        return !is_digit(text[0]) && text[strspn(text, "_0123456789")] != '\0';
    }
    return text[strspn(text, "_")] != '\0';
}

bool cmr_is_xml_name(const char *text)
{
    return xmlValidateNCName((const xmlChar *)text, 0) == 0;
}

bool cmr_is_integer(const char *text)
{
    text += *text == '+' || *text == '-';
    return *text != '\0' && text[strspn(text, "0123456789")] == '\0';
}

bool cmr_is_among(const char *word, const char *list)
{
    size_t length = strlen(word);
    for (const char *at = length ? strstr(list, word) : NULL; at; at = strstr(at + 1, word)) {
        if ((at == list || at[-1] == ' ') && (at[length] == ' ' || at[length] == '\0')) {
            return !strchr(word, ' ');
        }
    }
    return false;
}

/* Names the character that a word processor or a PDF has slipped in, which may be invisible. */
static bool describe_odd_character(const char *text, cmr_phrase *cause)
{
    unsigned character = cmr_first_non_ascii(text);
    if (character == 0) {
        return false;
    }
    cmr_phrase_add(cause, ": it holds the character U+%04X", character);
    if (character == 0x2212 || (character >= 0x2010 && character <= 0x2015)) {
        cmr_phrase_add(cause, ", a typographic dash; write -");
    } else if (character == 0xA0 || character == 0x202F || character == 0xFEFF ||
               (character >= 0x2000 && character <= 0x200F)) {
        cmr_phrase_add(cause, ", a special space; delete it");
    }
    return true;
}

static void refuse_name(cmr_reader *reader, const char *text, const char *what, uint32_t line,
                        const char *rule)
{
    cmr_phrase cause = {0};
    if (!describe_odd_character(text, &cause)) {
        cmr_phrase_add(&cause, ": use only letters, digits and underscores");
    }
    cmr_read_fault(reader, "invalid", line, rule, "%s '%.80s' is not a CellML name%s", what, text,
                   cause.text);
}

const char *cmr_read_optional(const cmr_element *element, const char *attribute)
{
    const cmr_attribute *found = cmr_attribute_in(element, CMR_IN_NONE, attribute);
    if (!found) {
        found = cmr_attribute_in(element, CMR_IN_CELLML, attribute);
    }
    return found ? found->value : NULL;
}

static const char *required(cmr_reader *reader, const cmr_element *element, const char *attribute,
                            const char *rule)
{
    const char *text = cmr_read_optional(element, attribute);
    if (text && *text) {
        return text;
    }
    cmr_read_fault(reader, "invalid", element->line, rule, "<%s> needs a value for '%s'",
                   element->name, attribute);
    return NULL;
}

const char *cmr_read_reference_text(cmr_reader *reader, const char *text, const char *what,
                                    uint32_t line, const char *rule)
{
    /* Any other slip is better reported as an unknown name, with the nearest known one. */
    if (*text && cmr_first_non_ascii(text) == 0) {
        return cmr_read_keep_text(reader, text);
    }
    refuse_name(reader, text, what, line, rule);
    return NULL;
}

const char *cmr_read_units_name(cmr_reader *reader, const char *text, uint32_t line)
{
    static const char PREFIX[] = "cellml:";
    if (strncmp(text, PREFIX, strlen(PREFIX)) != 0) {
        return text;
    }
    cmr_read_shorthand(reader, CMR_SHORTHAND_UNITS, line);
    return text + strlen(PREFIX);
}

const char *cmr_read_reference(cmr_reader *reader, const cmr_element *element,
                               const char *attribute, const char *rule)
{
    const char *text = required(reader, element, attribute, rule);
    if (!text) {
        return NULL;
    }
    if (strcmp(attribute, "units") == 0) {
        text = cmr_read_units_name(reader, text, element->line);
    }
    return cmr_read_reference_text(reader, text, attribute, element->line, rule);
}

const char *cmr_read_name(cmr_reader *reader, const cmr_element *element, const char *rule)
{
    const char *text = required(reader, element, "name", rule);
    if (!text) {
        return NULL;
    }
    /* A bad name is kept, so that what refers to it is not blamed as well. */
    if (!is_word(text)) {
        refuse_name(reader, text, element->name, element->line, "1.3.1.1");
    } else if (!cmr_is_identifier(text, reader->version)) {
        cmr_read_lapse(reader, element->line, "1.3.1.1",
                       "%s '%.80s' is not a name in CellML %s: begin it with a letter",
                       element->name, text, cmr_cellml_name(reader->version));
    }
    return cmr_read_keep_text(reader, text);
}

static const char *advice_on_number(const char *text)
{
    if (strchr(text, ',')) {
        return ": write a point for a decimal comma, and do not group digits";
    }
    return strpbrk(text, CMR_SPACES) ? ": it has a space inside" : " such as 12, -0.5 or 1.5e-3";
}

bool cmr_read_real(cmr_reader *reader, const char *text, const char *what, uint32_t line,
                   const char *rule, double *value)
{
    double number = 0;
    if (cmr_number_parse(text, strlen(text), &number)) {
        *value = number;
        return true;
    }
    cmr_phrase cause = {0};
    if (!describe_odd_character(text, &cause)) {
        cmr_phrase_add(&cause, "%s", advice_on_number(text));
    }
    cmr_read_fault(reader, "number", line, rule, "%s '%.80s' is not a number%s", what, text,
                   cause.text);
    return false;
}

void cmr_read_id(cmr_reader *reader, const cmr_element *element)
{
    const cmr_attribute *id = cmr_attribute_in(element, CMR_IN_NONE, "id");
    if (!id || reader->version != CMR_CELLML_2_0) {
        return;
    }
    if (reader->strict && !cmr_is_xml_name(id->value)) {
        cmr_read_lapse(reader, element->line, "1.2.5.1.1", "id '%.80s' is not an XML name",
                       id->value);
    }
    uint32_t first_line = cmr_map_find(&reader->ids, 0, id->value);
    if (first_line == CMR_ABSENT) {
        cmr_map_put(&reader->ids, reader->memory, 0, id->value, element->line);
    } else {
        cmr_read_doubt(reader, "invalid", element->line, "1.2.5.1.1",
                       "id '%.80s' is already used on line %u", id->value, (unsigned)first_line);
    }
}

const char *cmr_read_kept_id(cmr_reader *reader, const cmr_element *element)
{
    const cmr_attribute *id = cmr_attribute_in(element, CMR_IN_FOREIGN, "id");
    id = id ? id : cmr_attribute_in(element, CMR_IN_NONE, "id");
    return id && *id->value ? cmr_read_keep_text(reader, id->value) : NULL;
}
