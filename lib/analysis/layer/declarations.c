/* The variables that `var`, `let` and `use` make, and the text's time. */
#include "analysis/layer/layer.h"

#include <math.h>

/* `variable` and `slot` come with the units that the statement gives, if any. */
static void connect(cmr_layer *layer, uint32_t member, cmr_doc_variable *variable, cmr_slot *slot)
{
    const cmr_flat *flat = layer->flat;
    const cmr_doc_variable *other = cmr_member_element(flat, member);
    const cmr_units *units = cmr_member_units(flat, member);
    const char *name = cmr_member_name(flat, member);
    slot->set = flat->members[member].set;
    if (variable->has_no_units) {
        variable->units = other->units;
        variable->has_no_units = other->has_no_units;
        slot->units = units;
    } else if (!units || !slot->units || cmr_units_equal(units, slot->units)) {
        return;
    } else if (other->has_no_units) {
        CMR_LAYER_ERROR(layer, "units", variable->line,
                        "%s has no units, so it cannot be converted to '%s': give it units in the "
                        "model, or give none here",
                        name, variable->units);
    } else if (!cmr_units_same_dimension(units, slot->units)) {
        CMR_LAYER_ERROR(layer, "units", variable->line,
                        "%s is in '%s' (%s), which cannot be converted to '%s' (%s): give units of "
                        "the same dimension, or none",
                        name, other->units, cmr_units_describe(units).text, variable->units,
                        cmr_units_describe(slot->units).text);
    } else if (units->stated_offset != 0 || slot->units->stated_offset != 0) {
        CMR_LAYER_ERROR(layer, "unsupported", variable->line,
                        "units with an 'offset' attribute are not converted: use %s in its own "
                        "units, and convert with 'let'",
                        name);
    }
}

/* `member` is the model's that it is to be connected to, or CMR_ABSENT. */
static cmr_slot prepare(cmr_layer *layer, const cmr_statement *statement, uint32_t member,
                        cmr_doc_variable *variable)
{
    *variable = (cmr_doc_variable){.name = statement->name ? statement->name : "time",
                                   .units = statement->units ? statement->units : "dimensionless",
                                   .has_no_units = !statement->units,
                                   .initial_number = NAN,
                                   .line = statement->line};
    cmr_slot slot = {.units = layer->no_units, .shown = CMR_ABSENT};
    if (statement->units) {
        slot.units = cmr_find_text_units(layer, statement->units, statement->line);
    }
    if (member == CMR_ABSENT) {
        slot.set = cmr_add_set(layer);
    } else {
        connect(layer, member, variable, &slot);
    }
    return slot;
}

static bool declare(cmr_layer *layer, size_t index)
{
    const cmr_statement *statement = &layer->text->statements.items[index];
    uint32_t earlier = cmr_map_find(&layer->names, CMR_NAMES_DECLARED, statement->name);
    if (earlier != CMR_ABSENT) {
        cmr_place other = cmr_layer_place(layer, cmr_local_element(layer, earlier)->line);
        CMR_LAYER_ERROR(layer, "overdefined", statement->line,
                        "'%s' is declared here and at %s:%u: keep one, or choose another name",
                        statement->name, other.file, (unsigned)other.line);
        return true;
    }
    uint32_t member = CMR_ABSENT;
    if (statement->kind == CMR_STATEMENT_USE && !statement->is_broken) {
        member = cmr_find_in_model(layer, statement->source, statement->line,
                                   "'use' takes a variable of the model beneath");
    }
    cmr_doc_variable variable;
    cmr_slot slot = prepare(layer, statement, member, &variable);
    uint32_t local = cmr_add_variable(layer, &layer->own, variable, slot);
    layer->targets[index] = local;
    return local != CMR_ABSENT &&
           cmr_map_put(&layer->names, layer->memory, CMR_NAMES_DECLARED, statement->name, local);
}

/* The first `time:`, or NULL. Several files may each state the same. */
static const cmr_statement *find_time_statement(cmr_layer *layer)
{
    const cmr_statement *first = NULL;
    const cmr_units *first_units = NULL;
    for (size_t i = 0; i < layer->text->statements.count; i++) {
        const cmr_statement *statement = &layer->text->statements.items[i];
        const cmr_units *units = statement->kind == CMR_STATEMENT_TIME
                                     ? cmr_find_text_units(layer, statement->units, statement->line)
                                     : NULL;
        if (units && !first) {
            first = statement;
            first_units = units;
        } else if (units && !cmr_units_equal(units, first_units)) {
            cmr_place other = cmr_layer_place(layer, first->line);
            CMR_LAYER_ERROR(layer, "overdefined", statement->line,
                            "the time is in '%s' here, and in '%s' at %s:%u: keep one",
                            statement->units, first->units, other.file, (unsigned)other.line);
        }
    }
    return first;
}

/* A helper, unless it is new to the model or has units of its own. */
static bool declare_time(cmr_layer *layer, const cmr_statement *stated)
{
    cmr_flat *flat = layer->flat;
    cmr_doc_variable variable;
    cmr_slot slot =
        prepare(layer, stated ? stated : &(cmr_statement){.line = 1}, layer->model_time, &variable);
    if (stated || layer->model_time == CMR_ABSENT) {
        layer->time = cmr_add_variable(layer, &layer->own, variable, slot);
        flat->system->time = flat->system->variable_count + layer->time;
    } else {
        slot.shown = layer->model_time;
        layer->time = cmr_add_helper(layer, &layer->own, "time", "", variable, slot);
    }
    if (layer->time == CMR_ABSENT) {
        return false;
    }
    flat->time = slot.set;
    layer->sets.items[slot.set].kind = CMR_KIND_TIME;
    return true;
}

static void warn_of_hidden_states(cmr_layer *layer)
{
    const cmr_flat *flat = layer->flat;
    for (uint32_t set = 0; set < layer->model_set_count; set++) {
        const cmr_set_facts *facts = &layer->sets.items[set];
        if (facts->kind != CMR_KIND_STATE) {
            continue;
        }
        for (uint32_t at = facts->first_member; at != CMR_ABSENT; at = layer->next_in_set[at]) {
            const char *name = cmr_member_element(flat, at)->name;
            uint32_t local = cmr_map_find(&layer->names, CMR_NAMES_DECLARED, name);
            if (local != CMR_ABSENT && !cmr_is_in_model(layer, local)) {
                cmr_report_warning(flat->report, "duplicate-name",
                                   cmr_layer_place(layer, cmr_local_element(layer, local)->line),
                                   "this new variable hides the state %s, and does not change it: "
                                   "to start that state elsewhere, write '%s := ...' alone",
                                   cmr_member_name(flat, at), name);
                break;
            }
        }
    }
}

bool cmr_declare_variables(cmr_layer *layer)
{
    const cmr_statement *stated = find_time_statement(layer);
    bool is_time_listed = stated || layer->model_time == CMR_ABSENT;
    if (is_time_listed && !declare_time(layer, stated)) {
        return false;
    }
    for (size_t i = 0; i < layer->text->statements.count; i++) {
        layer->targets[i] = CMR_ABSENT;
        if (layer->text->statements.items[i].kind <= CMR_STATEMENT_USE && !declare(layer, i)) {
            return false;
        }
    }
    warn_of_hidden_states(layer);
    return is_time_listed || declare_time(layer, NULL);
}
