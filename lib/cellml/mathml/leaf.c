/* The leaves of an expression: <cn>, <ci>, the constants, and derivatives. */
#include "cellml/mathml/leaf.h"

#include "cellml/attribute.h"
#include "cellml/mathml/number.h"

#include <math.h>

/* In names compared. */
enum { STRAY_TEXT_BUDGET = 50000000 };

typedef struct constant {
    const char *name;
    double value;
} constant;

static const constant CONSTANTS[] = {
    {"pi", 3.14159265358979323846},
    {"exponentiale", 2.71828182845904523536},
    {"notanumber", NAN},
    {"infinity", INFINITY},
    {"true", 1},
    {"false", 0},
};

static const constant *find_constant(const cmr_element *element)
{
    for (size_t i = 0; i < sizeof CONSTANTS / sizeof *CONSTANTS; i++) {
        if (cmr_is_named(element, CONSTANTS[i].name)) {
            return &CONSTANTS[i];
        }
    }
    return NULL;
}

static bool is_mathml_attribute(const cmr_element *element, const char *name)
{
    if (cmr_is_among(name, "id class style xref other encoding definitionURL")) {
        return true;
    }
    if (cmr_is_named(element, "math")) {
        return cmr_is_among(name, "display mode macros alttext altimg overflow baseline name "
                                  "type width height");
    }
    if (cmr_is_named(element, "cn")) {
        return cmr_is_among(name, "type base units");
    }
    return cmr_is_named(element, "ci") && strcmp(name, "type") == 0;
}

static void check_attribute(cmr_reader *reader, const cmr_element *element,
                            const cmr_attribute *attribute)
{
    const char *name = attribute->name;
    bool allowed = reader->version != CMR_CELLML_2_0;
    if (attribute->space == CMR_IN_NONE) {
        allowed = is_mathml_attribute(element, name);
    } else if (attribute->space == CMR_IN_CELLML) {
        allowed = cmr_is_named(element, "cn") && strcmp(name, "units") == 0;
    }
    if (!allowed) {
        cmr_read_lapse(reader, element->line, "2.12.1", "<%.80s> has no attribute '%.80s'",
                       element->name, name);
    }
}

static bool check_element(cmr_reader *reader, const cmr_element *element, cmr_namespace space)
{
    if (element->space == CMR_IN_CELLML || element->space == CMR_IN_NONE) {
        if (element->space != space) {
            cmr_read_shorthand(reader, CMR_SHORTHAND_MATH, element->line);
        }
    } else if (element->space != CMR_IN_MATHML) {
        cmr_read_fault(reader, "mathml", element->line, "2.12.2",
                       "<%.80s> is not in the MathML namespace", element->name);
        return false;
    }
    cmr_read_id(reader, element);
    for (uint32_t i = 0; reader->strict && i < element->attribute_count; i++) {
        check_attribute(reader, element, &element->attributes[i]);
    }
    return true;
}

/* Whether text holds a number or the name of a variable, which could be meant as an operand. */
static bool may_be_operand(cmr_reader *reader, const char *text)
{
    static const char separators[] = " \t\n\r<>/()[]{}+-*^=,;:.'\"";
    const cmr_doc_component *component = reader->component;
    for (text += strspn(text, separators); *text; text += strspn(text, separators)) {
        size_t length = strcspn(text, separators);
        /* Looking each word up takes time, so a flood of text is simply refused. */
        if ((*text >= '0' && *text <= '9') || !component ||
            (reader->stray_cost += component->variable_count) > STRAY_TEXT_BUDGET) {
            return true;
        }
        for (uint32_t i = 0; i < component->variable_count; i++) {
            const char *name = component->variables[i].name;
            if (strncmp(name, text, length) == 0 && name[length] == '\0') {
                return true;
            }
        }
        text += length;
    }
    return false;
}

static void check_no_text(cmr_reader *reader, const cmr_element *element, const cmr_element *holder)
{
    if (!*holder->text) {
        return;
    }
    if (!may_be_operand(reader, holder->text)) {
        cmr_read_doubt(reader, "mathml", holder->line, "2.12.1",
                       "<%.80s> holds the text '%.40s', which means nothing there", element->name,
                       holder->text);
    } else {
        cmr_read_fault(reader, "mathml", holder->line, "2.12.1",
                       "<%.80s> holds the bare text '%.40s'; a name goes in <ci>, a number in <cn>",
                       element->name, holder->text);
    }
}

bool cmr_check_container(cmr_reader *reader, const cmr_element *element, cmr_namespace space)
{
    if (!check_element(reader, element, space)) {
        return false;
    }
    check_no_text(reader, element, element);
    for (const cmr_element *child = element->child; child; child = child->next) {
        if (child->space == CMR_IN_TEXT) {
            check_no_text(reader, element, child);
        }
    }
    return true;
}

bool cmr_check_empty(cmr_reader *reader, const cmr_element *element, cmr_namespace space)
{
    if (!check_element(reader, element, space)) {
        return false;
    }
    if (element->child || *element->text) {
        cmr_read_fault(reader, "mathml", element->line, "2.12.1",
                       "<%s/> must be empty; operands follow it, inside the <apply>",
                       element->name);
        return false;
    }
    if (cmr_attribute_in(element, CMR_IN_NONE, "definitionURL")) {
        cmr_read_fault(reader, "unsupported", element->line, NULL,
                       "a definitionURL that gives <%s/> another meaning is not supported",
                       element->name);
        return false;
    }
    return true;
}

const cmr_element *cmr_unwrap(cmr_reader *reader, const cmr_element *element, cmr_namespace space)
{
    while (cmr_is_named(element, "semantics")) {
        if (!cmr_check_container(reader, element, space)) {
            return NULL;
        }
        if (reader->version == CMR_CELLML_2_0) {
            cmr_read_lapse(reader, element->line, "2.12.2", "<semantics> is not allowed");
        }
        const cmr_element *content = NULL;
        size_t count = 0;
        for (const cmr_element *child = element->child; child; child = child->next) {
            if (child->space != CMR_IN_TEXT &&
                !cmr_is_among(child->name, "annotation annotation-xml")) {
                content = child;
                count++;
            }
        }
        if (count != 1) {
            cmr_read_fault(reader, "mathml", element->line, "2.12.1",
                           "<semantics> needs one expression, but has %zu", count);
            return NULL;
        }
        element = content;
    }
    return element;
}

static bool read_units(cmr_reader *reader, const cmr_element *cn, const char **units)
{
    const cmr_attribute *attribute = cmr_attribute_in(cn, CMR_IN_CELLML, "units");
    if (!attribute) {
        cmr_read_lapse(reader, cn->line, "2.12.4", "<cn> needs a cellml:units of CellML %s",
                       cmr_cellml_name(reader->version));
        attribute = cmr_attribute_in(cn, CMR_IN_OTHER_CELLML, "units");
    }
    if (!attribute) {
        attribute = cmr_attribute_in(cn, CMR_IN_NONE, "units");
        if (attribute && !reader->strict) {
            cmr_read_shorthand(reader, CMR_SHORTHAND_UNITS, cn->line);
        }
    }
    if (!attribute) {
        return true;
    }
    const char *name = cmr_read_units_name(reader, attribute->value, cn->line);
    *units = cmr_read_reference_text(reader, name, "units", cn->line, "2.12.4.1");
    return *units != NULL;
}

static bool read_cn(cmr_reader *reader, const cmr_element *cn, cmr_namespace space, cmr_term *term)
{
    if (!check_element(reader, cn, space)) {
        return false;
    }
    bool has_value = cmr_read_literal(reader, cn, &term->number.value);
    return read_units(reader, cn, &term->number.units) && has_value;
}

static const char *read_ci(cmr_reader *reader, const cmr_element *ci, cmr_namespace space)
{
    if (!check_element(reader, ci, space)) {
        return NULL;
    }
    if (!ci->child) {
        return cmr_read_reference_text(reader, ci->text, "<ci>", ci->line, "2.12.3");
    }
    cmr_read_fault(reader, "mathml", ci->line, "2.12.3",
                   "<ci> holds a variable's name and nothing else");
    return NULL;
}

static bool is_first_degree(cmr_reader *reader, const cmr_element *degree, cmr_namespace space)
{
    if (!cmr_check_container(reader, degree, space)) {
        return false;
    }
    const cmr_element *cn = degree->child;
    cmr_term term = {.number.value = NAN};
    if (cn && !cn->next && cmr_is_named(cn, "cn") && !read_cn(reader, cn, space, &term)) {
        return false;
    }
    if (term.number.value != 1) {
        cmr_read_fault(reader, "unsupported", degree->line, NULL,
                       "a derivative of a <degree> other than 1 is not supported; give each lower "
                       "derivative a variable and an equation of its own");
    }
    return term.number.value == 1;
}

/* What a derivative, or its <bvar>, is made of. */
typedef struct parts {
    const char *variable;
    const cmr_element *bvar;
    bool failed;
} parts;

static void refuse_part(cmr_reader *reader, const cmr_element *part)
{
    if (cmr_is_among(part->name, "apply piecewise cn")) {
        cmr_read_fault(reader, "unsupported", part->line, NULL,
                       "a derivative of an expression is not supported; give it a variable");
    } else {
        cmr_read_fault(reader, "mathml", part->line, "2.12.1",
                       "a derivative has one <bvar> and one <ci>, so this <%.80s> is out of place",
                       part->name);
    }
}

static parts read_parts(cmr_reader *reader, const cmr_element *first, cmr_namespace space)
{
    parts found = {0};
    for (const cmr_element *each = first; each && !found.failed; each = each->next) {
        if (each->space == CMR_IN_TEXT) {
            continue;
        }
        const cmr_element *part = cmr_unwrap(reader, each, space);
        if (!part) {
            found.failed = true;
        } else if (cmr_is_named(part, "degree")) {
            found.failed = !is_first_degree(reader, part, space);
        } else if (cmr_is_named(part, "bvar") && !found.bvar) {
            found.bvar = part;
        } else if (cmr_is_named(part, "ci") && !found.variable) {
            found.variable = read_ci(reader, part, space);
            found.failed = !found.variable;
        } else {
            refuse_part(reader, part);
            found.failed = true;
        }
    }
    return found;
}

static const char *read_bvar(cmr_reader *reader, const cmr_element *bvar, cmr_namespace space)
{
    if (*bvar->text && !bvar->child) {
        cmr_read_shorthand(reader, CMR_SHORTHAND_DIFF, bvar->line);
        return read_ci(reader, bvar, space);
    }
    if (!cmr_check_container(reader, bvar, space)) {
        return NULL;
    }
    parts found = read_parts(reader, bvar->child, space);
    if (found.failed) {
        return NULL;
    }
    if (found.variable && !found.bvar) {
        return found.variable;
    }
    cmr_read_fault(reader, "mathml", bvar->line, "2.12.1", "<bvar> needs one <ci>");
    return NULL;
}

static bool read_derivative(cmr_reader *reader, const cmr_element *element, cmr_namespace space,
                            cmr_term *term)
{
    if (!cmr_check_container(reader, element, space)) {
        return false;
    }
    const cmr_element *first = element->child;
    if (cmr_is_named(element, "diff")) {
        cmr_read_shorthand(reader, CMR_SHORTHAND_DIFF, element->line);
    } else if (cmr_check_empty(reader, first, space)) {
        first = first->next;
    } else {
        return false;
    }

    parts found = read_parts(reader, first, space);
    if (found.failed) {
        return false;
    }
    if (!found.variable || !found.bvar) {
        cmr_read_fault(reader, "mathml", element->line, "2.12.1",
                       "a derivative needs a <bvar> and a <ci>: <apply><diff/><bvar><ci>t</ci>"
                       "</bvar><ci>x</ci></apply>");
        return false;
    }
    term->kind = CMR_TERM_DERIVATIVE;
    term->variable.name = found.variable;
    term->variable.bvar = read_bvar(reader, found.bvar, space);
    return term->variable.bvar != NULL;
}

bool cmr_is_token(const cmr_element *element)
{
    if (cmr_is_named(element, "apply")) {
        return element->child && cmr_is_named(element->child, "diff") && !element->child->child;
    }
    return cmr_is_named(element, "ci") || cmr_is_named(element, "cn") ||
           cmr_is_named(element, "diff") || find_constant(element);
}

bool cmr_read_token(cmr_reader *reader, const cmr_element *element, cmr_namespace space,
                    cmr_term *term)
{
    *term = (cmr_term){.kind = CMR_TERM_NUMBER, .line = element->line};
    if (cmr_is_named(element, "ci")) {
        term->kind = CMR_TERM_VARIABLE;
        term->variable.name = read_ci(reader, element, space);
        return term->variable.name != NULL;
    }
    if (cmr_is_named(element, "cn")) {
        return read_cn(reader, element, space, term);
    }
    const constant *known = find_constant(element);
    if (!known) {
        return read_derivative(reader, element, space, term);
    }
    term->number.value = known->value;
    return cmr_check_empty(reader, element, space);
}
