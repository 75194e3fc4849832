/* Warns of a rule that nothing can stop, like "when t = 1, n := n + 1": no reset changes its test,
 * and its value moves on each time it applies. */
#include "analysis/equations/lower.h"

/* How much of a value to search for its own target, so that all rules take linear time. */
enum { SEARCH_LIMIT = 256 };

/* What a node does with the targets of rules. */
enum { READS_TARGET = 1, GUARDS = 2 };

static void trace_targets(const cmr_graph *graph, unsigned char *traits)
{
    for (size_t i = 0; i < graph->nodes.count; i++) {
        const cmr_node *node = &graph->nodes.items[i];
        for (unsigned k = 0; k < cmr_op_arity(node->op); k++) {
            traits[i] |= traits[node->operands[k]];
        }
        /* A switch, or one inside a block, can make the value hold still. */
        if ((traits[i] & READS_TARGET) &&
            (cmr_op_is_switch(node->op) || node->op == CMR_OP_SOLVE)) {
            traits[i] |= GUARDS;
        }
    }
}

static bool reads(const cmr_graph *graph, const unsigned char *traits, cmr_ref value, cmr_ref input)
{
    cmr_ref queue[SEARCH_LIMIT] = {value};
    size_t count = 1;
    for (size_t next = 0; next < count; next++) {
        if (queue[next] == input) {
            return true;
        }
        const cmr_node *node = &graph->nodes.items[queue[next]];
        for (unsigned k = 0; k < cmr_op_arity(node->op) && count < SEARCH_LIMIT; k++) {
            if (traits[node->operands[k]] & READS_TARGET) {
                queue[count++] = node->operands[k];
            }
        }
    }
    return false;
}

static void warn(cmr_flat *flat, const cmr_rule_info *info)
{
    cmr_report_warning(flat->report, "reset-unguarded", (cmr_place){info->file, info->line},
                       "this reset can never settle: it computes %s from itself, and no reset "
                       "makes its test false, so it applies again and again. Guard the value with "
                       "a piecewise, or run with the option \"once\"",
                       cmr_member_name(flat, (uint32_t)info->target));
}

bool cmr_warn_of_unguarded_rules(cmr_flat *flat)
{
    cmr_system *system = flat->system;
    cmr_graph *graph = &system->graph;
    if (system->rule_count == 0) {
        return true;
    }
    unsigned char *traits = cmr_scratch(flat, graph->nodes.count, sizeof *traits);
    /* For each input, whether a cascade can change which of its rules are active. */
    bool *is_contested = cmr_scratch(flat, system->layout.count, sizeof *is_contested);
    if (!traits || !is_contested) {
        return false;
    }

    const cmr_rule *end = system->rules + system->rule_count;
    for (const cmr_rule *rule = system->rules; rule < end; rule++) {
        traits[system->variables[rule->info.target].value] = READS_TARGET;
    }
    trace_targets(graph, traits);
    for (const cmr_rule *rule = system->rules; rule < end; rule++) {
        if ((traits[rule->test] | traits[rule->test_value]) & READS_TARGET) {
            is_contested[rule->target] = true;
        }
    }
    for (const cmr_rule *rule = system->rules; rule < end; rule++) {
        cmr_ref target = system->variables[rule->info.target].value;
        if (!is_contested[rule->target] && !(traits[rule->value] & GUARDS) &&
            reads(graph, traits, rule->value, target) &&
            rule->value != cmr_lower_member(flat, (uint32_t)rule->info.target)) {
            warn(flat, &rule->info);
        }
    }
    return true;
}
