/* Names and numbers in attributes and text, with errors that say what is wrong with them. */
#ifndef CMR_CELLML_ATTRIBUTE_H
#define CMR_CELLML_ATTRIBUTE_H

#include "cellml/reader.h"
#include "cellml/xml/element.h"

/* The value of an attribute with no namespace, or NULL. */
const char *cmr_read_optional(const cmr_element *element, const char *attribute);

/* These give a string of the document, or NULL after an error. */
const char *cmr_read_reference(cmr_reader *reader, const cmr_element *element,
                               const char *attribute, const char *rule);
const char *cmr_read_name(cmr_reader *reader, const cmr_element *element, const char *rule);

/* A name that refers to something. `what` says where it stands. */
const char *cmr_read_reference_text(cmr_reader *reader, const char *text, const char *what,
                                    uint32_t line, const char *rule);

/* Without the "cellml:" that the shorthand puts before the name of units. */
const char *cmr_read_units_name(cmr_reader *reader, const char *text, uint32_t line);

bool cmr_is_identifier(const char *text, cmr_cellml version);
bool cmr_is_xml_name(const char *text);
bool cmr_is_integer(const char *text);

/* False after an error, with `value` as it was. */
bool cmr_read_real(cmr_reader *reader, const char *text, const char *what, uint32_t line,
                   const char *rule, double *value);

/* Whether `word` is one of the words in `list`, which single spaces separate. */
bool cmr_is_among(const char *word, const char *list);

/* Checks the element's `id`, if it has one. */
void cmr_read_id(cmr_reader *reader, const cmr_element *element);

/* The element's `id` or `cmeta:id`, as a string of the document; or NULL. */
const char *cmr_read_kept_id(cmr_reader *reader, const cmr_element *element);

#endif
