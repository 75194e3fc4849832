/* A document as CellML 2.0. Its names and ids are valid, so nothing in it needs escaping. */
#include "writer/print.h"

#include <math.h>
#include <string.h>

#define NAMESPACE "\"http://www.cellml.org/cellml/2.0#\""
/* libCellML reads each <math> by itself, so each declares the prefix. */
#define MATH "<math xmlns=\"http://www.w3.org/1998/Math/MathML\" xmlns:cellml=" NAMESPACE ">"

#define PUT_LINE(output, depth, ...) (cmr_put_line(output, depth), CMR_PUT(output, __VA_ARGS__))

/* Nothing if the value is NULL. */
static void put_attribute(cmr_output *output, const char *name, const char *value)
{
    if (value) {
        CMR_PUT(output, " ", name, "=\"", value, "\"");
    }
}

static void print_factor(cmr_output *output, const cmr_doc_unit *factor)
{
    static const char *const PREFIXES[] = {"femto", "pico", "nano", "micro", "milli",
                                           NULL,    "kilo", "mega", "giga"};
    PUT_LINE(output, 2, "<unit units=\"", factor->units, "\"");
    if (fabs(factor->prefix + 3) <= 12 && fmod(factor->prefix, 3) == 0) {
        put_attribute(output, "prefix", PREFIXES[(int)factor->prefix / 3 + 5]);
    } else {
        put_attribute(output, "prefix",
                      factor->prefix == -2 ? "centi" : cmr_real_text(factor->prefix).text);
    }
    if (factor->exponent != 1) {
        put_attribute(output, "exponent", cmr_real_text(factor->exponent).text);
    }
    if (factor->multiplier != 1) {
        put_attribute(output, "multiplier", cmr_real_text(factor->multiplier).text);
    }
    CMR_PUT(output, "/>");
}

static void print_units(cmr_output *output, const cmr_doc_units *units)
{
    PUT_LINE(output, 1, "<units name=\"", units->name, units->factor_count > 0 ? "\">" : "\"/>");
    for (uint32_t i = 0; i < units->factor_count; i++) {
        print_factor(output, &units->factors[i]);
    }
    if (units->factor_count > 0) {
        PUT_LINE(output, 1, "</units>");
    }
}

static void print_variable(cmr_output *output, const cmr_doc_variable *variable)
{
    static const char *const INTERFACES[] = {NULL, "public", "private", "public_and_private"};
    PUT_LINE(output, 2, "<variable name=\"", variable->name, "\" units=\"", variable->units, "\"");
    put_attribute(output, "initial_value",
                  isnan(variable->initial_number) ? variable->initial_name
                                                  : cmr_real_text(variable->initial_number).text);
    put_attribute(
        output, "interface",
        INTERFACES[variable->interfaces & (CMR_INTERFACE_PUBLIC | CMR_INTERFACE_PRIVATE)]);
    put_attribute(output, "id", variable->id);
    CMR_PUT(output, "/>");
}

static void print_value(cmr_output *output, const char *element, cmr_expression value)
{
    PUT_LINE(output, 3, "<", element, ">");
    PUT_LINE(output, 4, MATH);
    cmr_print_mathml(output, value, 5);
    PUT_LINE(output, 4, "</math>");
    PUT_LINE(output, 3, "</", element, ">");
}

static void print_reset(cmr_output *output, const cmr_doc_reset *reset)
{
    PUT_LINE(output, 2, "<reset variable=\"", reset->variable, "\" test_variable=\"",
             reset->test_variable, "\" order=\"", cmr_real_text(reset->order).text, "\"");
    put_attribute(output, "id", reset->id);
    CMR_PUT(output, ">");
    print_value(output, "test_value", reset->test_value);
    print_value(output, "reset_value", reset->reset_value);
    PUT_LINE(output, 2, "</reset>");
}

static void print_component(cmr_output *output, const cmr_doc_component *component)
{
    PUT_LINE(output, 1, "<component name=\"", component->name, "\"");
    put_attribute(output, "id", component->id);
    CMR_PUT(output, ">");
    for (uint32_t i = 0; i < component->variable_count; i++) {
        print_variable(output, &component->variables[i]);
    }
    if (component->equation_count > 0) {
        PUT_LINE(output, 2, MATH);
        for (uint32_t i = 0; i < component->equation_count; i++) {
            PUT_LINE(output, 3, "<apply><eq/>");
            cmr_print_mathml(output, component->equations[i].left, 4);
            cmr_print_mathml(output, component->equations[i].right, 4);
            PUT_LINE(output, 3, "</apply>");
        }
        PUT_LINE(output, 2, "</math>");
    }
    for (uint32_t i = 0; i < component->reset_count; i++) {
        print_reset(output, &component->resets[i]);
    }
    PUT_LINE(output, 1, "</component>");
}

static void print_encapsulation(cmr_output *output, const cmr_document *document)
{
    CMR_LIST(const char *) open = {0};
    PUT_LINE(output, 1, "<encapsulation>");
    for (uint32_t i = 0; i < document->encapsulation_count; i++) {
        const cmr_doc_encapsulation *own = &document->encapsulations[i];
        const char *next_parent = i + 1 < document->encapsulation_count ? own[1].parent : NULL;
        bool is_parent = next_parent && strcmp(next_parent, own->child) == 0;
        PUT_LINE(output, 2 + (unsigned)open.count, "<component_ref component=\"", own->child,
                 is_parent ? "\">" : "\"/>");
        if (is_parent && !CMR_APPEND(output->memory, open, own->child)) {
            break;
        }
        while (open.count > 0 &&
               (!next_parent || strcmp(open.items[open.count - 1], next_parent) != 0)) {
            PUT_LINE(output, 1 + (unsigned)open.count--, "</component_ref>");
        }
    }
    PUT_LINE(output, 1, "</encapsulation>");
    cmr_release(output->memory, (void *)open.items);
}

static void print_connection(cmr_output *output, const cmr_doc_connection *connection)
{
    PUT_LINE(output, 1, "<connection component_1=\"", connection->component_1, "\" component_2=\"",
             connection->component_2, "\">");
    for (uint32_t i = 0; i < connection->mapping_count; i++) {
        PUT_LINE(output, 2, "<map_variables variable_1=\"", connection->mappings[i].variable_1,
                 "\" variable_2=\"", connection->mappings[i].variable_2, "\"/>");
    }
    PUT_LINE(output, 1, "</connection>");
}

void cmr_print_cellml(cmr_output *output, const cmr_document *document)
{
    CMR_PUT(output, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    CMR_PUT(output, "<model xmlns=" NAMESPACE);
    put_attribute(output, "name", document->name);
    put_attribute(output, "id", document->id);
    CMR_PUT(output, ">");
    for (uint32_t i = 0; i < document->units_count; i++) {
        print_units(output, &document->units[i]);
    }
    for (uint32_t i = 0; i < document->component_count && !cmr_output_failed(output); i++) {
        print_component(output, &document->components[i]);
    }
    if (document->encapsulation_count > 0) {
        print_encapsulation(output, document);
    }
    for (uint32_t i = 0; i < document->connection_count; i++) {
        print_connection(output, &document->connections[i]);
    }
    CMR_PUT(output, "\n</model>\n");
}
