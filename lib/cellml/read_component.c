/* Components, with their variables, equations and resets. */
#include "cellml/attribute.h"
#include "cellml/mathml/math.h"
#include "cellml/parts.h"
#include "cellml/schema.h"

#include <math.h>

static unsigned read_interface(cmr_reader *reader, const cmr_element *variable)
{
    const char *text = cmr_read_optional(variable, "interface");
    if (!text || strcmp(text, "none") == 0) {
        return 0;
    }
    if (strcmp(text, "public") == 0) {
        return CMR_INTERFACE_PUBLIC;
    }
    if (strcmp(text, "private") == 0) {
        return CMR_INTERFACE_PRIVATE;
    }
    if (strcmp(text, "public_and_private") != 0) {
        cmr_read_fault(reader, "invalid", variable->line, "2.8.2.1.1",
                       "interface is public, private, public_and_private or none, not '%.80s'",
                       text);
    }
    return CMR_INTERFACE_PUBLIC | CMR_INTERFACE_PRIVATE;
}

static unsigned read_direction(cmr_reader *reader, const cmr_element *variable,
                               const char *attribute, unsigned open, unsigned inward)
{
    const char *text = cmr_read_optional(variable, attribute);
    if (!text || strcmp(text, "none") == 0) {
        return 0;
    }
    if (strcmp(text, "in") == 0) {
        return open | inward;
    }
    if (strcmp(text, "out") != 0) {
        cmr_read_fault(reader, "invalid", variable->line, NULL,
                       "%s is in, out or none, not '%.80s'", attribute, text);
    }
    return open;
}

static unsigned read_directions(cmr_reader *reader, const cmr_element *variable)
{
    const unsigned inward = CMR_INTERFACE_PUBLIC_IN | CMR_INTERFACE_PRIVATE_IN;
    unsigned interfaces = read_direction(reader, variable, "public_interface", CMR_INTERFACE_PUBLIC,
                                         CMR_INTERFACE_PUBLIC_IN);
    interfaces |= read_direction(reader, variable, "private_interface", CMR_INTERFACE_PRIVATE,
                                 CMR_INTERFACE_PRIVATE_IN);
    if ((interfaces & inward) == inward) {
        cmr_read_lapse(reader, variable->line, NULL, "only one interface can be 'in'");
    }
    if ((interfaces & inward) && cmr_read_optional(variable, "initial_value")) {
        cmr_read_lapse(reader, variable->line, NULL,
                       "a variable with an 'in' interface cannot have an initial_value");
    }
    return interfaces;
}

static void read_initial_value(cmr_reader *reader, const cmr_element *element,
                               cmr_doc_variable *variable)
{
    static const char RULE[] = "2.8.2.2.1";
    const char *text = cmr_read_optional(element, "initial_value");
    if (!text) {
        return;
    }
    if (*text == '\0') {
        cmr_read_doubt(reader, "number", element->line, RULE,
                       "initial_value is empty, which counts as having none");
    } else if (cmr_is_identifier(text, CMR_CELLML_1_1)) {
        if (reader->version == CMR_CELLML_1_0) {
            cmr_read_lapse(reader, element->line, NULL,
                           "in CellML 1.0 an initial_value is a number, not '%.80s'", text);
        }
        variable->initial_name = cmr_read_keep_text(reader, text);
    } else {
        variable->initial_number = 0;
        cmr_read_real(reader, text, "initial_value", element->line, RULE,
                      &variable->initial_number);
    }
}

static cmr_doc_variable read_variable(cmr_reader *reader, const cmr_element *element)
{
    cmr_grammar_check(reader, element, CMR_ROLE_VARIABLE);
    cmr_doc_variable variable = {.initial_number = NAN, .line = element->line};
    variable.name = cmr_read_name(reader, element, "2.8.1.1");
    variable.id = cmr_read_kept_id(reader, element);
    const char *units = cmr_read_reference(reader, element, "units", "2.8.1.2");
    variable.units = units ? units : "dimensionless";
    variable.interfaces =
        (uint8_t)(reader->version == CMR_CELLML_2_0 ? read_interface(reader, element)
                                                    : read_directions(reader, element));
    read_initial_value(reader, element, &variable);
    return variable;
}

static void read_variables(cmr_reader *reader, const cmr_element *parent,
                           cmr_doc_component *component)
{
    cmr_doc_variable *variables = cmr_room_for(reader, parent, "variable", sizeof *variables);
    if (!variables) {
        return;
    }
    CMR_EACH_CHILD (element, parent, "variable") {
        cmr_doc_variable variable = read_variable(reader, element);
        if (variable.name) {
            variables[component->variable_count++] = variable;
        }
    }
    component->variables = variables;
}

static bool read_order(cmr_reader *reader, const cmr_element *element, cmr_doc_reset *reset)
{
    static const char RULE[] = "2.9.1.3.1";
    const char *text = cmr_read_optional(element, "order");
    if (!text) {
        cmr_read_shorthand(reader, CMR_SHORTHAND_ORDER, element->line);
        return true;
    }
    double order = 0;
    if (!cmr_read_real(reader, text, "order", element->line, RULE, &order)) {
        return false;
    }
    if (!cmr_is_integer(text)) {
        cmr_read_fault(reader, "number", element->line, RULE, "order '%.80s' is not an integer",
                       text);
        return false;
    }
    if (order < INT32_MIN || order > INT32_MAX) {
        cmr_read_fault(reader, "limit", element->line, NULL,
                       "order '%.80s' does not fit in 32 bits", text);
        return false;
    }
    reset->order = (int32_t)order;
    reset->has_order = true;
    return true;
}

/* "V = -65" where "-65" was meant is valid: it is a comparison, and gives 1 or 0. */
static void warn_of_equation(cmr_reader *reader, const cmr_element *element, cmr_expression value,
                             const char *variable)
{
    const cmr_term *last = &value.terms[value.count - 1];
    if (!variable || last->kind != CMR_TERM_OPERATOR || last->op != CMR_OP_EQUAL) {
        return;
    }
    const cmr_term *left = &value.terms[last->operands[0]];
    if (left->kind == CMR_TERM_VARIABLE && strcmp(left->variable.name, variable) == 0) {
        cmr_read_warn(reader, "mathml", last->line,
                      "this <%s> compares '%.80s' with something, so it is 1 or 0; if it is meant "
                      "as an equation, write only its right side",
                      element->name, variable);
    }
}

static bool read_value(cmr_reader *reader, const cmr_element *reset, cmr_role role,
                       const char *variable, cmr_expression *value)
{
    bool is_test = role == CMR_ROLE_TEST_VALUE;
    const char *name = is_test ? "test_value" : "reset_value";
    const cmr_element *element = cmr_find(reset->child, name);
    const cmr_element *second = element ? cmr_find(element->next, name) : NULL;
    if (!element || second) {
        cmr_read_fault(reader, "invalid", second ? second->line : reset->line,
                       is_test ? "2.9.2.2" : "2.9.2.1", "<reset> needs exactly one <%s>", name);
        return false;
    }
    cmr_grammar_check(reader, element, role);
    if (!cmr_read_sole_expression(reader, element, is_test ? "2.10.1" : "2.11.1", value)) {
        return false;
    }
    warn_of_equation(reader, element, *value, variable);
    return true;
}

static bool read_reset(cmr_reader *reader, const cmr_element *element, cmr_doc_reset *reset)
{
    cmr_grammar_check(reader, element, CMR_ROLE_RESET);
    const char *id = cmr_read_optional(element, "id");
    *reset = (cmr_doc_reset){.id = id && *id ? cmr_read_keep_text(reader, id) : NULL,
                             .line = element->line};
    reset->variable = cmr_read_reference(reader, element, "variable", "2.9.1.1");
    reset->test_variable = cmr_read_reference(reader, element, "test_variable", "2.9.1.2");
    bool has_order = read_order(reader, element, reset);
    bool has_test =
        read_value(reader, element, CMR_ROLE_TEST_VALUE, reset->test_variable, &reset->test_value);
    bool has_value =
        read_value(reader, element, CMR_ROLE_RESET_VALUE, reset->variable, &reset->reset_value);
    return reset->variable && reset->test_variable && has_order && has_test && has_value;
}

static void read_resets(cmr_reader *reader, const cmr_element *parent, cmr_doc_component *component)
{
    cmr_doc_reset *resets = cmr_room_for(reader, parent, "reset", sizeof *resets);
    if (!resets) {
        return;
    }
    CMR_EACH_CHILD (element, parent, "reset") {
        component->reset_count += read_reset(reader, element, &resets[component->reset_count]);
    }
    component->resets = resets;
}

/* A reaction only describes its equations, unless a role's attributes stand in for one. */
static void read_reaction(cmr_reader *reader, const cmr_element *reaction, cmr_equation_list *list)
{
    cmr_grammar_check(reader, reaction, CMR_ROLE_REACTION);
    CMR_EACH_CHILD (participant, reaction, "variable_ref") {
        cmr_grammar_check(reader, participant, CMR_ROLE_VARIABLE_REF);
        CMR_EACH_CHILD (role, participant, "role") {
            cmr_grammar_check(reader, role, CMR_ROLE_ROLE);
            const char *delta = cmr_read_optional(role, "delta_variable");
            if (delta && cmr_read_optional(role, "stoichiometry")) {
                cmr_read_fault(reader, "unsupported", role->line, NULL,
                               "a <reaction> with implied maths is not supported; write the "
                               "equation for '%.80s' in place of its stoichiometry",
                               delta);
            }
            cmr_read_equations(reader, role, list);
        }
    }
}

static void read_equations(cmr_reader *reader, const cmr_element *parent,
                           cmr_doc_component *component)
{
    cmr_equation_list list = {0};
    cmr_read_equations(reader, parent, &list);
    if (reader->version != CMR_CELLML_2_0) {
        CMR_EACH_CHILD (reaction, parent, "reaction") {
            read_reaction(reader, reaction, &list);
        }
    }
    component->equations = cmr_read_keep(reader, list.items, list.count, sizeof *list.items);
    component->equation_count = (uint32_t)list.count;
    cmr_release(reader->memory, list.items);
}

static cmr_doc_component read_component(cmr_reader *reader, const cmr_element *element)
{
    cmr_grammar_check(reader, element, CMR_ROLE_COMPONENT);
    cmr_doc_component component = {.name = cmr_read_name(reader, element, "2.7.1"),
                                   .id = cmr_read_kept_id(reader, element),
                                   .line = element->line};
    component.units = cmr_read_units(reader, element, &component.units_count);
    read_variables(reader, element, &component);
    reader->component = &component;
    read_equations(reader, element, &component);
    read_resets(reader, element, &component);
    reader->component = NULL;
    return component;
}

void cmr_read_components(cmr_reader *reader, const cmr_element *model, cmr_document *document)
{
    cmr_doc_component *components = cmr_room_for(reader, model, "component", sizeof *components);
    if (!components) {
        return;
    }
    CMR_EACH_CHILD (element, model, "component") {
        cmr_doc_component component = read_component(reader, element);
        if (component.name) {
            components[document->component_count++] = component;
        }
    }
    document->components = components;
}
