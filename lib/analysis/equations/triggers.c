/* Lists the `when` and `at` rules, checks them, and builds their conditions, times and values. */
#include "analysis/equations/lower.h"
#include "base/number.h"

#include <math.h>

static bool check_trigger(cmr_flat *flat, uint32_t part, const cmr_doc_trigger *element)
{
    const cmr_source *source = flat->parts.items[part].blueprint->source;
    for (uint32_t i = 0; i < element->assignment_count; i++) {
        const cmr_doc_assignment *assignment = &element->assignments[i];
        uint32_t target = cmr_member_named(flat, part, assignment->variable);
        cmr_check_target(flat, cmr_place_in(source, assignment->line), target);
        if (!cmr_check_value_units(flat, "assigned value", assignment->value, target)) {
            return false;
        }
    }
    if (!element->time) {
        return true;
    }
    uint32_t time = cmr_member_named(flat, part, element->time);
    return cmr_check_value_units(flat, "rule's time", element->test, time) &&
           (element->period.count == 0 ||
            cmr_check_value_units(flat, "period", element->period, time));
}

static bool list_trigger(cmr_flat *flat, uint32_t part, const cmr_doc_trigger *element)
{
    const cmr_source *source = flat->parts.items[part].blueprint->source;
    cmr_place place = cmr_place_in(source, element->line);
    if (!check_trigger(flat, part, element)) {
        return false;
    }
    uint32_t target = cmr_member_named(flat, part, element->assignments->variable);
    const cmr_expression none = {0};
    cmr_rule_info *info = &flat->system->triggers[flat->system->trigger_count++].info;
    *info =
        (cmr_rule_info){.size = sizeof *info,
                        .name = cmr_keep_rule_name(flat, element->id, place),
                        .file = place.file,
                        .line = place.line,
                        .target = flat->members[target].shown,
                        .test = cmr_first_listed(flat, part, element->time ? none : element->test)};
    return info->name != NULL;
}

bool cmr_list_triggers(cmr_flat *flat)
{
    size_t count = 0;
    for (uint32_t part = 0; part < flat->parts.count; part++) {
        count += cmr_component_element(flat, part)->trigger_count;
    }
    flat->system->triggers = cmr_keep(flat, count, sizeof *flat->system->triggers);
    bool done = flat->system->triggers != NULL;
    for (uint32_t part = 0; done && part < flat->parts.count; part++) {
        const cmr_doc_component *element = cmr_component_element(flat, part);
        for (uint32_t i = 0; done && i < element->trigger_count; i++) {
            done = list_trigger(flat, part, &element->triggers[i]);
        }
    }
    return done;
}

static bool build_trigger(cmr_flat *flat, uint32_t part, const cmr_doc_trigger *element,
                          cmr_trigger *trigger)
{
    cmr_assignment *assignments = cmr_keep(flat, element->assignment_count, sizeof *assignments);
    if (!assignments) {
        return false;
    }
    for (uint32_t i = 0; i < element->assignment_count; i++) {
        uint32_t target = cmr_member_named(flat, part, element->assignments[i].variable);
        cmr_ref value = cmr_lower(flat, part, element->assignments[i].value);
        assignments[i] = (cmr_assignment){cmr_member_set(flat, target)->input,
                                          cmr_lower_assigned(flat, target, value)};
    }
    trigger->assignments = assignments;
    trigger->assignment_count = element->assignment_count;
    trigger->counter =
        element->counter ? assignments[element->assignment_count - 1].target : CMR_ABSENT;
    trigger->period =
        element->period.count > 0 ? cmr_lower(flat, part, element->period) : CMR_ABSENT;
    cmr_ref test = cmr_lower(flat, part, element->test);
    trigger->condition = element->time ? CMR_ABSENT : test;
    trigger->time = element->time
                        ? cmr_lower_to_home(flat, cmr_member_named(flat, part, element->time), test)
                        : CMR_ABSENT;
    return true;
}

/* For each node, a variable that it reads and that may change in a run, or CMR_ABSENT. */
static uint32_t *find_changing_variables(cmr_flat *flat)
{
    const cmr_system *system = flat->system;
    const cmr_input_layout *layout = &system->layout;
    uint32_t *changing = cmr_scratch(flat, system->graph.nodes.count, sizeof *changing);
    for (size_t i = 0; changing && i < system->graph.nodes.count; i++) {
        const cmr_node *node = &system->graph.nodes.items[i];
        changing[i] = CMR_ABSENT;
        if (node->op == CMR_OP_INPUT && node->index < layout->parameters &&
            (node->index < layout->guesses || node->index >= layout->discretes)) {
            uint32_t variable = system->inputs[node->index].variable;
            changing[i] = variable < system->variable_count ? variable : CMR_ABSENT;
        }
        for (unsigned k = 0; k < cmr_op_arity(node->op) && changing[i] == CMR_ABSENT; k++) {
            changing[i] = changing[node->operands[k]];
        }
    }
    return changing;
}

static void check_period(cmr_flat *flat, const cmr_trigger *trigger, const uint32_t *changing)
{
    cmr_place place = {trigger->info.file, trigger->info.line};
    const cmr_node *period = &flat->system->graph.nodes.items[trigger->period];
    if (changing[trigger->time] != CMR_ABSENT) {
        cmr_report_error(flat->report, "unsupported", place,
                         "'every' takes only parameters, and %s changes in a run: write 'at next: "
                         "next += period', with 'var next = ...'",
                         cmr_member_name(flat, changing[trigger->time]));
    } else if (period->op == CMR_OP_CONSTANT &&
               !(period->constant > 0 && isfinite(period->constant))) {
        cmr_report_error(flat->report, "unsupported", place,
                         "the period is %s, and must be finite and greater than 0: for one time "
                         "only, leave 'every' out",
                         cmr_number_format(period->constant).text);
    }
}

bool cmr_build_triggers(cmr_flat *flat)
{
    cmr_system *system = flat->system;
    cmr_trigger *trigger = system->triggers;
    for (uint32_t part = 0; part < flat->parts.count; part++) {
        const cmr_doc_component *element = cmr_component_element(flat, part);
        for (uint32_t i = 0; i < element->trigger_count; i++) {
            if (!build_trigger(flat, part, &element->triggers[i], trigger++)) {
                return false;
            }
        }
    }
    const uint32_t *changing = system->trigger_count > 0 ? find_changing_variables(flat) : NULL;
    for (size_t i = 0; changing && i < system->trigger_count; i++) {
        if (system->triggers[i].period != CMR_ABSENT) {
            check_period(flat, &system->triggers[i], changing);
        }
    }
    return !flat->memory->exhausted;
}
