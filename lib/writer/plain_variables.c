/* Components and variables, under names and ids that CellML 2.0 allows. */
#include "writer/plain.h"

#include "cellml/attribute.h"

#include <math.h>

/* Valid names are reserved first, so that none of them has to give way to a mended one. */
static const char *reserve(cmr_plain *plain, uint32_t scope, const char *name)
{
    if (!cmr_is_identifier(name, CMR_CELLML_2_0)) {
        return NULL;
    }
    cmr_map_put(&plain->names, plain->memory, scope, name, 1);
    return name;
}

/* A helper becomes an ordinary variable, which must not make a bare name ambiguous. */
static bool hides_a_name(const cmr_flat *flat, uint32_t member)
{
    cmr_report silence = {0};
    size_t other =
        member < flat->system->variable_count
            ? CMR_NONE
            : cmr_system_find(flat->system, cmr_member_element(flat, member)->name, &silence);
    return other != CMR_NONE && flat->members[other].set != flat->members[member].set;
}

static void declare_variable(cmr_plain *plain, uint32_t member)
{
    const cmr_flat *flat = plain->flat;
    uint32_t part = flat->members[member].part;
    const cmr_doc_variable *element = cmr_member_element(flat, member);
    cmr_plain_component *component = &plain->components[part];
    cmr_doc_variable variable = {
        .name = hides_a_name(flat, member) ? NULL
                                           : reserve(plain, CMR_SCOPE_OF_VARIABLES, element->name),
        .units = cmr_plain_units_name(plain, flat->parts.items[part].blueprint, element->units,
                                      cmr_member_units(flat, member)),
        .id = cmr_plain_id(plain, element->id),
        .initial_number = NAN,
        .interfaces = element->interfaces,
    };
    cmr_plain_member place = {part, (uint32_t)component->variables.count,
                              flat->members[member].set};
    (void)(CMR_APPEND(plain->memory, component->variables, variable) &&
           CMR_APPEND(plain->memory, plain->members, place));
}

/* Those that are connected keep one name, so that it still names their set. */
static void mend_names(cmr_plain *plain)
{
    const cmr_flat *flat = plain->flat;
    cmr_map mended = {0};
    for (uint32_t member = 0; member < flat->member_count; member++) {
        cmr_doc_variable *variable = cmr_plain_variable(plain, member);
        const char *written = cmr_member_element(flat, member)->name;
        if (variable->name) {
            continue;
        }
        uint32_t namesake = cmr_map_find(&mended, 0, written);
        variable->name = namesake != CMR_ABSENT
                             ? cmr_plain_variable(plain, namesake)->name
                             : cmr_plain_name(plain, CMR_SCOPE_OF_VARIABLES, written);
        cmr_map_put(&mended, plain->memory, 0, written, member);
    }
    cmr_map_release(&mended, plain->memory);
    for (uint32_t part = 0; part < flat->parts.count; part++) {
        if (!plain->components[part].name) {
            plain->components[part].name =
                cmr_plain_name(plain, CMR_SCOPE_OF_COMPONENTS, flat->parts.items[part].name);
        }
    }
}

/* The time ignores its own, and so does an equation that needs no first guess. */
static bool needs_initial_value(const cmr_flat *flat, uint32_t set)
{
    const cmr_flat_set *own = &flat->sets[set];
    return own->holder != CMR_ABSENT && set != flat->time &&
           (!own->is_guessed ||
            flat->statements[flat->structure.row_of[cmr_value_of(set)]].needs_newton);
}

/* Only one member of a set may have it. */
static void give_initial_value(cmr_plain *plain, uint32_t holder)
{
    const cmr_flat *flat = plain->flat;
    const cmr_doc_variable *element = cmr_member_element(flat, holder);
    cmr_doc_variable *variable = cmr_plain_variable(plain, holder);
    variable->initial_number = element->initial_number;
    if (element->initial_name) {
        uint32_t named = cmr_member_named(flat, flat->members[holder].part, element->initial_name);
        variable->initial_name = cmr_plain_variable(plain, named)->name;
    }
}

void cmr_plain_declare(cmr_plain *plain)
{
    const cmr_flat *flat = plain->flat;
    plain->set_count = flat->set_count;
    for (uint32_t member = 0; member < flat->member_count; member++) {
        declare_variable(plain, member);
    }
    for (uint32_t part = 0; part < flat->parts.count; part++) {
        cmr_plain_component *component = &plain->components[plain->component_count++];
        component->name = reserve(plain, CMR_SCOPE_OF_COMPONENTS, flat->parts.items[part].name);
        component->id = cmr_plain_id(plain, cmr_component_element(flat, part)->id);
        component->parent = flat->parts.items[part].encapsulator - 1;
    }
    if (plain->memory->exhausted) {
        return;
    }
    mend_names(plain);
    for (uint32_t set = 0; set < flat->set_count; set++) {
        if (flat->sets[set].is_given) {
            cmr_plain_variable(plain, flat->sets[set].home)->initial_number =
                flat->system->inputs[flat->sets[set].input].initial;
        } else if (needs_initial_value(flat, set)) {
            give_initial_value(plain, flat->sets[set].holder);
        }
    }
}

const char *cmr_plain_helper(cmr_plain *plain, uint32_t component, const char *wanted,
                             const char *units)
{
    cmr_doc_variable variable = {.name = cmr_plain_name(plain, CMR_SCOPE_OF_VARIABLES, wanted),
                                 .units = units,
                                 .initial_number = NAN};
    (void)CMR_APPEND(plain->memory, plain->components[component].variables, variable);
    return variable.name;
}

const char *cmr_plain_alias(cmr_plain *plain, uint32_t component, uint32_t member)
{
    cmr_doc_variable original = *cmr_plain_variable(plain, member);
    cmr_plain_member place = {component, (uint32_t)plain->components[component].variables.count,
                              plain->members.items[member].set};
    const char *name = cmr_plain_helper(plain, component, original.name, original.units);
    (void)(!plain->memory->exhausted && CMR_APPEND(plain->memory, plain->members, place));
    return name;
}

uint32_t cmr_plain_share(cmr_plain *plain, uint32_t component)
{
    cmr_plain_member place = {component, (uint32_t)plain->components[component].variables.count - 1,
                              plain->set_count++};
    return !plain->memory->exhausted && CMR_APPEND(plain->memory, plain->members, place)
               ? (uint32_t)plain->members.count - 1
               : CMR_ABSENT;
}

uint32_t cmr_plain_extra_component(cmr_plain *plain)
{
    uint32_t extra = (uint32_t)plain->flat->parts.count;
    if (plain->component_count == extra) {
        plain->components[plain->component_count++] = (cmr_plain_component){
            .name = cmr_plain_name(plain, CMR_SCOPE_OF_COMPONENTS, "run"), .parent = CMR_ABSENT};
    }
    return extra;
}

void cmr_plain_start_at(cmr_plain *plain, uint32_t component, const char *name, double number)
{
    cmr_plain_component *own = &plain->components[component];
    if (own->variables.count > 0) {
        cmr_doc_variable *latest = &own->variables.items[own->variables.count - 1];
        latest->initial_name = name;
        latest->initial_number = name ? NAN : number;
    }
}
