/* Lists the resets, checks their targets and orders, and builds their tests and values. */
#include "analysis/equations/lower.h"

#include <stdio.h>
#include <stdlib.h>

void cmr_check_target(cmr_flat *flat, cmr_place place, uint32_t target)
{
    const char *name = cmr_member_name(flat, target);
    uint32_t set = flat->members[target].set;
    uint32_t row = flat->structure.row_of[cmr_value_of(set)];
    cmr_kind kind = flat->sets[set].kind;
    if (kind == CMR_KIND_ALGEBRAIC) {
        cmr_place equation = cmr_equation_place(flat, row);
        cmr_report_error(
            flat->report, "reset-target", place,
            "a reset cannot change %s, because the equation at %s:%u holds at all "
            "times: give it an initial value instead, or reset what it is computed from",
            name, equation.file, (unsigned)equation.line);
    } else if (kind == CMR_KIND_SUPPLIED) {
        cmr_report_error(flat->report, "reset-target", place,
                         "a reset cannot change %s, because the host supplies it", name);
    } else if (kind == CMR_KIND_TIME && !flat->sources.incomplete) {
        cmr_report_error(flat->report, "reset-target", place,
                         "a reset cannot change %s, because it is the time: a target needs an "
                         "initial value, and may have an ODE",
                         name);
    }
}

const char *cmr_keep_rule_name(cmr_flat *flat, const char *id, cmr_place place)
{
    char line[16];
    snprintf(line, sizeof line, "%u", (unsigned)place.line);
    return id ? id : cmr_keep_text(flat, place.file, place.file[0] ? ":" : "line ", line);
}

static bool list_rule(cmr_flat *flat, uint32_t part, const cmr_doc_reset *element)
{
    const cmr_source *source = flat->parts.items[part].blueprint->source;
    uint32_t target = cmr_member_named(flat, part, element->variable);
    uint32_t test = cmr_member_named(flat, part, element->test_variable);
    if (test != CMR_ABSENT &&
        !cmr_check_value_units(flat, "test value", element->test_value, test)) {
        return false;
    }
    if (target == CMR_ABSENT) {
        return true;
    }
    cmr_place place = cmr_place_in(source, element->line);
    cmr_check_target(flat, place, target);

    const char *name = cmr_keep_rule_name(flat, element->id, place);
    flat->resets[flat->system->rule_count] = element;
    flat->system->rules[flat->system->rule_count++].info =
        (cmr_rule_info){.size = sizeof(cmr_rule_info),
                        .name = name,
                        .file = place.file,
                        .line = place.line,
                        .order = element->order,
                        .target = target,
                        .test = test};
    return name && cmr_check_value_units(flat, "reset value", element->reset_value, target);
}

typedef struct rank {
    uint32_t set, rule;
    int64_t order; /* past any that a file can state, if it states none */
} rank;

static int compare_ranks(const void *a, const void *b)
{
    const rank *left = a, *right = b;
    if (left->set != right->set) {
        return left->set < right->set ? -1 : 1;
    }
    if (left->order != right->order) {
        return left->order < right->order ? -1 : 1;
    }
    return (left->rule > right->rule) - (left->rule < right->rule);
}

/* A rule with no order comes after the one before it. `before` is NULL for the first of a set. */
static void settle_order(cmr_flat *flat, uint32_t rule, const cmr_rule_info *before)
{
    cmr_rule_info *info = &flat->system->rules[rule].info;
    if (!flat->resets[rule]->has_order) {
        info->order = before ? before->order + (before->order < INT32_MAX) : 1;
    }
    if (!before || before->order != info->order) {
        return;
    }
    const cmr_component_instance *part = &flat->parts.items[flat->members[info->target].part];
    cmr_report_violation(
        &flat->sources, "reset-order",
        (cmr_violation){part->blueprint->source, flat->resets[rule]->line, "2.9.1.3.2", false},
        "this reset of %s has order %ld, as has that of %s at %s:%u: the resets of "
        "one variable, and of those connected to it, need different orders",
        cmr_member_name(flat, (uint32_t)info->target), (long)info->order,
        cmr_member_name(flat, (uint32_t)before->target), before->file, (unsigned)before->line);
}

static bool settle_orders(cmr_flat *flat)
{
    const cmr_rule *rules = flat->system->rules;
    size_t count = flat->system->rule_count;
    rank *ranks = cmr_scratch(flat, count, sizeof *ranks);
    if (!ranks) {
        return false;
    }
    for (uint32_t i = 0; i < count; i++) {
        ranks[i] = (rank){flat->members[rules[i].info.target].set, i,
                          flat->resets[i]->has_order ? rules[i].info.order : INT64_MAX};
    }
    qsort(ranks, count, sizeof *ranks, compare_ranks);
    for (size_t i = 0; i < count; i++) {
        bool is_first = i == 0 || ranks[i - 1].set != ranks[i].set;
        settle_order(flat, ranks[i].rule, is_first ? NULL : &rules[ranks[i - 1].rule].info);
    }
    return true;
}

bool cmr_list_rules(cmr_flat *flat)
{
    size_t count = 0;
    for (uint32_t part = 0; part < flat->parts.count; part++) {
        count += cmr_component_element(flat, part)->reset_count;
    }
    flat->system->rules = cmr_keep(flat, count, sizeof *flat->system->rules);
    flat->resets = cmr_scratch(flat, count, sizeof(cmr_doc_reset *));
    if (flat->memory->exhausted) {
        return false;
    }
    for (uint32_t part = 0; part < flat->parts.count; part++) {
        const cmr_doc_component *element = cmr_component_element(flat, part);
        for (uint32_t i = 0; i < element->reset_count; i++) {
            if (!list_rule(flat, part, &element->resets[i])) {
                return false;
            }
        }
    }
    return settle_orders(flat);
}

/* A value that is the target's own must come back as no change, which converting there and back
 * does not promise. */
cmr_ref cmr_lower_assigned(cmr_flat *flat, uint32_t target, cmr_ref value)
{
    cmr_graph *graph = &flat->system->graph;
    cmr_ref at_home = flat->system->variables[target].value;
    cmr_ref here = cmr_lower_member(flat, target);
    if (here == at_home) {
        return value;
    }
    return cmr_graph_select(graph, cmr_graph_binary(graph, CMR_OP_EQUAL, value, here), at_home,
                            cmr_lower_to_home(flat, target, value));
}

uint32_t cmr_first_listed(const cmr_flat *flat, uint32_t part, cmr_expression expression)
{
    for (uint32_t i = 0; i < expression.count; i++) {
        const cmr_term *term = &expression.terms[i];
        if (term->kind == CMR_TERM_VARIABLE || term->kind == CMR_TERM_DERIVATIVE) {
            uint32_t shown = flat->members[cmr_member_named(flat, part, term->variable.name)].shown;
            if (shown < flat->system->variable_count) {
                return shown;
            }
        }
    }
    return flat->members[cmr_member_named(flat, part, "time")].shown;
}

/* In text, the test may be an expression, which has a helper. */
static uint32_t listed_test(const cmr_flat *flat, uint32_t test)
{
    const cmr_variable_instance *member = &flat->members[test];
    if (member->shown < flat->system->variable_count) {
        return member->shown;
    }
    uint32_t row = flat->structure.row_of[cmr_value_of(member->set)];
    bool is_here = row != CMR_ABSENT && flat->statements[row].part == member->part;
    return cmr_first_listed(flat, member->part,
                            is_here ? flat->statements[row].element->right : (cmr_expression){0});
}

bool cmr_build_rules(cmr_flat *flat)
{
    cmr_rule *rules = flat->system->rules;
    for (size_t i = 0; i < flat->system->rule_count; i++) {
        const cmr_variable_instance *target = &flat->members[rules[i].info.target];
        rules[i].target = flat->sets[target->set].input;
        rules[i].test = cmr_lower_member(flat, (uint32_t)rules[i].info.test);
        rules[i].test_value = cmr_lower(flat, target->part, flat->resets[i]->test_value);
        rules[i].value = cmr_lower(flat, target->part, flat->resets[i]->reset_value);
    }
    if (flat->memory->exhausted || !cmr_warn_of_unguarded_rules(flat)) {
        return false;
    }
    for (size_t i = 0; i < flat->system->rule_count; i++) {
        rules[i].value = cmr_lower_assigned(flat, (uint32_t)rules[i].info.target, rules[i].value);
        rules[i].info.target = flat->members[rules[i].info.target].shown;
        rules[i].info.test = listed_test(flat, (uint32_t)rules[i].info.test);
    }
    return true;
}
