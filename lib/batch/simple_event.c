/* The one cascade that a batch runs by itself: a linear test crosses, its rules apply, and then no
 * rule is active. The result is a lone instance's, which is left every case that is not proved. */
#include "batch/screen_parts.h"

/* How a node depends on the continuous inputs. */
enum { STEADY, LINEAR, CURVED, SWITCHED };

static uint8_t shape_of(const cmr_node *node, const uint8_t *shapes, uint32_t continuous_count)
{
    if (node->op == CMR_OP_INPUT) {
        return node->index < continuous_count ? LINEAR : STEADY;
    }
    uint8_t shape = STEADY;
    for (unsigned k = 0; k < cmr_op_arity(node->op); k++) {
        shape = shapes[node->operands[k]] > shape ? shapes[node->operands[k]] : shape;
    }
    if (cmr_op_is_switch(node->op)) {
        return SWITCHED;
    }
    bool is_sum =
        node->op == CMR_OP_NEGATE || node->op == CMR_OP_ADD || node->op == CMR_OP_SUBTRACT;
    bool scales = (node->op == CMR_OP_MULTIPLY && shapes[node->operands[0]] == STEADY) ||
                  ((node->op == CMR_OP_MULTIPLY || node->op == CMR_OP_DIVIDE) &&
                   shapes[node->operands[1]] == STEADY);
    return is_sum || scales || shape != LINEAR ? shape : CURVED;
}

/* Sets `crossed` to 1 for the rules that can make a simple event, and to 0 for the rest. A linear
 * test has one root at most, and a value with no switch has no boundary to be on. */
static void find_simple_rules(const cmr_screen *self, cmr_ref *crossed)
{
    const cmr_system *system = system_of(self);
    cmr_memory *memory = self->bounder.graph->memory;
    uint8_t *shapes = cmr_allocate(memory, system->graph.nodes.count, sizeof *shapes);
    for (size_t i = 0; shapes && i < system->graph.nodes.count; i++) {
        shapes[i] = shape_of(&system->graph.nodes.items[i], shapes, system->layout.guesses);
    }
    for (size_t i = 0; i < system->rule_count; i++) {
        const cmr_rule *rule = &system->rules[i];
        crossed[i] =
            number(self, shapes && shapes[rule->test] <= LINEAR &&
                             shapes[rule->test_value] <= LINEAR && shapes[rule->value] != SWITCHED);
    }
    cmr_release(memory, shapes);
}

/* Narrows `crossed` to the rules whose sides are clearly in opposite orders at the two ends. */
static void find_crossings(cmr_screen *self, const cmr_line *line, cmr_ref *crossed)
{
    cmr_ref was_below[CMR_MOST_SIMPLE_RULES] = {0};
    for (unsigned at_end = 0; at_end < 2; at_end++) {
        const cmr_ref *point = at_end ? line->end : line->start;
        cmr_screen_set_near(self, line, point);
        cmr_screen_propagate(self);
        for (size_t i = 0; i < system_of(self)->rule_count; i++) {
            cmr_ref below =
                binary(self, CMR_OP_LESS, test_of(self, i).low, test_value_of(self, i).low);
            crossed[i] = both(self, crossed[i], is_apart(self, i));
            if (at_end) {
                crossed[i] = both(self, crossed[i], binary(self, CMR_OP_XOR, was_below[i], below));
            }
            was_below[i] = below;
        }
    }
}

/* Whether every rule that crosses has the same test, and the others stay apart. */
static cmr_ref is_one_instant(cmr_screen *self, const cmr_line *line, const cmr_ref *crossed)
{
    const cmr_rule *rules = system_of(self)->rules;
    cmr_screen_set_along(self, line);
    cmr_screen_propagate(self);
    cmr_ref simple = unary(self, CMR_OP_NOT, self->bounder.is_borderline);
    simple = both(self, simple, cmr_screen_is_finite(self, line));
    for (size_t i = 0; i < system_of(self)->rule_count; i++) {
        simple = both(self, simple, binary(self, CMR_OP_OR, crossed[i], is_apart(self, i)));
        for (size_t k = 0; k < i; k++) {
            if (!have_one_test(&rules[k], &rules[i])) {
                simple =
                    both(self, simple, unary(self, CMR_OP_NOT, both(self, crossed[k], crossed[i])));
            }
        }
    }
    return simple;
}

/* Runs the first cycle on `inputs`, and returns whether its values are finite. */
static cmr_ref apply_winners(cmr_screen *self, const cmr_ref *crossed, cmr_ref *outputs)
{
    const cmr_event_table *events = self->events;
    cmr_ref finite = number(self, 1);
    cmr_screen_set_points(self);
    for (size_t i = 0; i < events->target_count; i++) {
        const cmr_target *target = &events->targets[i];
        cmr_ref value = self->inputs[target->input].low;
        cmr_ref winner = number(self, 0);
        for (size_t k = target->rule_count; k-- > 0;) {
            size_t index = events->rules[target->first_rule + k].number;
            const cmr_rule *rule = &events->system->rules[index];
            value = choose(self, crossed[index], rule->value, value);
            winner = choose(self, crossed[index], number(self, (double)index), winner);
        }
        outputs[2 * i] = value;
        outputs[2 * i + 1] = winner;
        cmr_screen_set_point(self, target->input, value);
        finite = both(self, finite, cmr_is_finite(self->bounder.graph, value));
    }
    return finite;
}

/* Whether no rule is active in the second cycle. One that was located is, until a side changes. */
static cmr_ref is_settled(cmr_screen *self, const cmr_line *line, const cmr_ref *crossed)
{
    const cmr_system *system = system_of(self);
    cmr_memory *memory = self->bounder.graph->memory;
    cmr_ref settled = number(self, 1);
    cmr_screen_propagate(self);
    for (size_t i = 0; i < system->rule_count; i++) {
        const cmr_rule *rule = &system->rules[i];
        cmr_ref unchanged =
            both(self, binary(self, CMR_OP_EQUAL, test_of(self, i).low, rule->test),
                 binary(self, CMR_OP_EQUAL, test_value_of(self, i).low, rule->test_value));
        settled = both(self, settled, unary(self, CMR_OP_NOT, both(self, crossed[i], unchanged)));
    }
    cmr_ref *after = cmr_allocate(memory, system->layout.guesses, sizeof *after);
    if (!after) {
        return 0;
    }
    for (uint32_t i = 0; i < system->layout.guesses; i++) {
        after[i] = self->inputs[i].low;
    }
    cmr_screen_set_near(self, line, after);
    cmr_release(memory, after);
    cmr_screen_propagate(self);
    return both(self, settled, cmr_screen_all_apart(self));
}

cmr_ref cmr_screen_simple_event(cmr_screen *screen, const cmr_line *line, cmr_ref *outputs)
{
    cmr_ref crossed[CMR_MOST_SIMPLE_RULES] = {0};
    cmr_screen_set_points(screen);
    find_simple_rules(screen, crossed);
    find_crossings(screen, line, crossed);
    cmr_ref simple = is_one_instant(screen, line, crossed);
    simple = both(screen, simple, apply_winners(screen, crossed, outputs));
    return both(screen, simple, is_settled(screen, line, crossed));
}
