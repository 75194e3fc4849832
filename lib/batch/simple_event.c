/* The one cascade that a batch runs by itself: a linear test crosses, its resets or its one `when`
 * apply, and then no rule is active. The result is a lone instance's, which is left every case that
 * is not proved. */
#include "batch/screen_parts.h"

/* How a node depends on the continuous inputs. */
enum { STEADY, LINEAR, CURVED, SWITCHED };

/* What is known of each reset and each trigger, as conditions. */
typedef struct verdicts {
    cmr_ref crossed[CMR_MOST_SIMPLE_RULES];
    cmr_ref holds[CMR_MOST_SIMPLE_RULES], fires[CMR_MOST_SIMPLE_RULES]; /* a `when`, at the end */
    bool turns_once[CMR_MOST_SIMPLE_RULES], may_fire[CMR_MOST_SIMPLE_RULES];
} verdicts;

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

/* Whether a condition is one linear inequality, but for logic with what does not move. The bounds
 * are those along the line. */
static bool turns_once(const cmr_screen *self, cmr_ref condition, const uint8_t *shapes)
{
    const cmr_bounds *bounds = self->bounder.of_node;
    for (;;) {
        const cmr_node *node = &system_of(self)->graph.nodes.items[condition];
        const cmr_ref *operands = node->operands;
        if (node->op == CMR_OP_LESS || node->op == CMR_OP_LESS_EQUAL) {
            return shapes[operands[0]] <= LINEAR && shapes[operands[1]] <= LINEAR;
        }
        if (node->op == CMR_OP_NOT) {
            condition = operands[0];
            continue;
        }
        if (node->op != CMR_OP_AND && node->op != CMR_OP_OR) {
            return false;
        }
        unsigned steady = bounds[operands[1]].low == bounds[operands[1]].high;
        if (bounds[operands[steady]].low != bounds[operands[steady]].high) {
            return false;
        }
        condition = operands[1 - steady];
    }
}

/* Sets `crossed` to 1 for the resets that can make a simple event, and to 0 for the rest. A linear
 * test has one root at most, and a value with no switch has no boundary to be on. */
static void find_simple_rules(const cmr_screen *self, verdicts *known)
{
    const cmr_system *system = system_of(self);
    cmr_memory *memory = self->bounder.graph->memory;
    uint8_t *shapes = cmr_allocate(memory, system->graph.nodes.count, sizeof *shapes);
    if (!shapes) {
        return;
    }
    for (size_t i = 0; i < system->graph.nodes.count; i++) {
        shapes[i] = shape_of(&system->graph.nodes.items[i], shapes, system->layout.guesses);
    }
    for (size_t i = 0; i < system->rule_count; i++) {
        const cmr_rule *rule = &system->rules[i];
        known->crossed[i] =
            number(self, shapes[rule->test] <= LINEAR && shapes[rule->test_value] <= LINEAR &&
                             shapes[rule->value] != SWITCHED);
    }
    for (size_t i = 0; i < system->trigger_count; i++) {
        const cmr_trigger *trigger = &system->triggers[i];
        known->turns_once[i] = is_when(trigger) && turns_once(self, trigger->condition, shapes);
        known->may_fire[i] = known->turns_once[i];
        for (uint32_t k = 0; k < trigger->assignment_count; k++) {
            known->may_fire[i] &= shapes[trigger->assignments[k].value] != SWITCHED;
        }
    }
    cmr_release(memory, shapes);
}

/* Whether each `when` starts as its flag says, and has a clear end. One that may turn more than
 * once must not turn at all. */
static cmr_ref find_turns(cmr_screen *self, const cmr_line *line, verdicts *known)
{
    enum { ALONG, START, END };
    const cmr_system *system = system_of(self);
    cmr_ref clear = number(self, 1);
    for (unsigned part = ALONG; part <= END; part++) {
        if (part == ALONG) {
            cmr_screen_set_along(self, line);
        } else {
            cmr_screen_set_near(self, line, part == START ? line->start : line->end);
        }
        cmr_screen_propagate(self);
        for (uint32_t i = 0, when = 0; i < system->trigger_count; i++) {
            const cmr_trigger *trigger = &system->triggers[i];
            if (!is_when(trigger)) {
                continue;
            }
            cmr_ref flag = when_flag(self, when++);
            if (part == END) {
                known->holds[i] = self->bounder.of_node[trigger->condition].low;
                known->fires[i] = binary(self, CMR_OP_LESS, flag, known->holds[i]);
                clear = both(self, clear, is_surely(self, trigger, known->holds[i]));
            } else if (known->turns_once[i] == (part == START)) {
                clear = both(self, clear, is_surely(self, trigger, flag));
            }
        }
    }
    return clear;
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

/* Whether every reset that crosses has the same test, and the others stay apart; or else just one
 * `when` fires. */
static cmr_ref is_one_instant(cmr_screen *self, const cmr_line *line, const verdicts *known)
{
    const cmr_rule *rules = system_of(self)->rules;
    const cmr_ref *crossed = known->crossed;
    cmr_screen_set_along(self, line);
    cmr_screen_propagate(self);
    cmr_ref simple = unary(self, CMR_OP_NOT, self->bounder.is_borderline);
    simple = both(self, simple, cmr_screen_is_finite(self, line));
    simple = both(self, simple, cmr_screen_no_at_is_due(self));
    cmr_ref any = number(self, 0);
    for (size_t i = 0; i < system_of(self)->rule_count; i++) {
        any = binary(self, CMR_OP_OR, any, crossed[i]);
    }
    for (size_t i = 0; i < system_of(self)->trigger_count; i++) {
        if (is_when(&system_of(self)->triggers[i])) {
            cmr_ref clashes =
                known->may_fire[i] ? both(self, any, known->fires[i]) : known->fires[i];
            simple = both(self, simple, unary(self, CMR_OP_NOT, clashes));
            any = binary(self, CMR_OP_OR, any, known->fires[i]);
        }
    }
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

/* Records an effect, and gives its input the new value. Returns whether that is finite. */
static cmr_ref apply(cmr_screen *self, cmr_effects *effects, cmr_effect effect)
{
    (void)CMR_APPEND(self->bounder.graph->memory, *effects, effect);
    cmr_screen_set_point(self, effect.input, effect.value);
    return cmr_is_finite(self->bounder.graph, effect.value);
}

/* Runs the first cycle on `inputs`, and returns whether its values are finite. */
static cmr_ref apply_winners(cmr_screen *self, const verdicts *known, cmr_effects *effects)
{
    const cmr_event_table *events = self->events;
    cmr_ref finite = number(self, 1);
    cmr_ref no_rule = number(self, CMR_NO_RULE);
    cmr_screen_set_points(self);
    for (size_t i = 0; i < events->target_count; i++) {
        const cmr_target *target = &events->targets[i];
        cmr_effect effect = {target->input, self->inputs[target->input].low, no_rule};
        for (size_t k = target->rule_count; k-- > 0;) {
            size_t index = events->rules[target->first_rule + k].number;
            cmr_ref crossed = known->crossed[index];
            effect.value = choose(self, crossed, events->system->rules[index].value, effect.value);
            effect.rule = choose(self, crossed, number(self, (double)index), effect.rule);
        }
        finite = both(self, finite, apply(self, effects, effect));
    }
    for (size_t i = 0; i < events->system->trigger_count; i++) {
        const cmr_trigger *trigger = &events->system->triggers[i];
        cmr_ref rule = number(self, (double)events->rules[events->reset_count + i].number);
        for (uint32_t k = 0; known->may_fire[i] && k < trigger->assignment_count; k++) {
            cmr_assignment next = trigger->assignments[k];
            cmr_effect effect = {
                next.target,
                choose(self, known->fires[i], next.value, self->inputs[next.target].low),
                choose(self, known->fires[i], rule, no_rule)};
            finite = both(self, finite, apply(self, effects, effect));
        }
    }
    return finite;
}

/* Whether the first cycle has made no trigger due. The bounds are those after it. */
static cmr_ref leaves_triggers(cmr_screen *self, const verdicts *known, cmr_effects *effects)
{
    const cmr_system *system = system_of(self);
    cmr_ref left = number(self, 1);
    for (uint32_t i = 0, when = 0; i < system->trigger_count; i++) {
        const cmr_trigger *trigger = &system->triggers[i];
        if (!is_when(trigger)) {
            cmr_ref time = self->bounder.of_node[trigger->time].low;
            left = both(self, left,
                        binary(self, CMR_OP_OR, binary(self, CMR_OP_EQUAL, time, trigger->time),
                               binary(self, CMR_OP_LESS, self->inputs[0].high, time)));
            continue;
        }
        cmr_ref holds = self->bounder.of_node[trigger->condition].low;
        left = both(self, left, is_surely(self, trigger, holds));
        left = both(self, left, binary(self, CMR_OP_LESS_EQUAL, holds, known->holds[i]));
        cmr_effect effect = {self->first_when + when++, holds, number(self, CMR_NO_RULE)};
        (void)CMR_APPEND(self->bounder.graph->memory, *effects, effect);
    }
    return left;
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

cmr_ref cmr_screen_simple_event(cmr_screen *screen, const cmr_line *line, cmr_effects *effects)
{
    verdicts known = {0};
    cmr_screen_set_points(screen);
    cmr_screen_set_along(screen, line);
    cmr_screen_propagate(screen);
    find_simple_rules(screen, &known);
    find_crossings(screen, line, known.crossed);
    cmr_ref simple = find_turns(screen, line, &known);
    simple = both(screen, simple, is_one_instant(screen, line, &known));
    simple = both(screen, simple, apply_winners(screen, &known, effects));
    simple = both(screen, simple, is_settled(screen, line, known.crossed));
    return both(screen, simple, leaves_triggers(screen, &known, effects));
}
