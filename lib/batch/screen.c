/* Every margin here is far wider than the tolerances of a lone instance, so that whatever is too
 * close to call is left to one. */
#include "batch/screen.h"

#include <float.h>
#include <math.h>

static const double margin = 1e-10;
static const double time_margin = 1e-11;

static const cmr_system *system_of(const cmr_screen *self)
{
    return self->plan->system;
}

static cmr_ref number(const cmr_screen *self, double value)
{
    return cmr_graph_constant(self->bounder.graph, value);
}

static cmr_ref unary(const cmr_screen *self, cmr_op op, cmr_ref a)
{
    return cmr_graph_unary(self->bounder.graph, op, a);
}

static cmr_ref binary(const cmr_screen *self, cmr_op op, cmr_ref a, cmr_ref b)
{
    return cmr_graph_binary(self->bounder.graph, op, a, b);
}

static cmr_ref choose(const cmr_screen *self, cmr_ref condition, cmr_ref then, cmr_ref otherwise)
{
    return cmr_graph_select(self->bounder.graph, condition, then, otherwise);
}

static void mark_if_mover(const cmr_screen *self, bool *marks, cmr_ref ref)
{
    const cmr_node *node = &system_of(self)->graph.nodes.items[ref];
    if (node->op == CMR_OP_INPUT && node->index < system_of(self)->layout.guesses) {
        marks[node->index] = true;
    }
}

bool cmr_screen_init(cmr_screen *screen, const cmr_plan *plan, cmr_graph *graph,
                     const cmr_instance_options *options)
{
    const cmr_system *system = plan->system;
    size_t count = system->graph.nodes.count;
    /* Only one side is widened, which covers a tolerance of up to half of the larger. */
    double relative =
        options->relative_tolerance < 0.25 ? 4 * options->relative_tolerance : DBL_MAX;
    *screen = (cmr_screen){
        .plan = plan,
        .bounder = {graph, relative + margin, 4 * options->absolute_tolerance + DBL_MIN,
                    cmr_allocate(graph->memory, count, sizeof(cmr_bounds)), 0},
        .in_tests = cmr_allocate(graph->memory, count, sizeof(bool)),
        .watched = cmr_allocate(graph->memory, system->layout.guesses, sizeof(bool)),
        .computed_with = cmr_allocate(graph->memory, system->layout.guesses, sizeof(bool)),
        .inputs = cmr_allocate(graph->memory, system->layout.count, sizeof(cmr_bounds))};
    if (graph->memory->exhausted) {
        return false;
    }
    for (size_t i = 0; i < system->rule_count; i++) {
        screen->in_tests[system->rules[i].test] = screen->in_tests[system->rules[i].test_value] =
            true;
    }
    cmr_graph_mark_operands(&system->graph, screen->in_tests);
    for (cmr_ref i = 0; i < count; i++) {
        const cmr_node *node = &system->graph.nodes.items[i];
        if (!screen->in_tests[i]) {
            continue;
        }
        mark_if_mover(screen, screen->watched, i);
        for (unsigned k = 0; k < cmr_op_arity(node->op); k++) {
            mark_if_mover(screen, screen->computed_with, node->operands[k]);
        }
    }
    return true;
}

void cmr_screen_release(cmr_screen *screen)
{
    cmr_memory *memory = screen->bounder.graph->memory;
    cmr_release(memory, screen->bounder.of_node);
    cmr_release(memory, screen->in_tests);
    cmr_release(memory, screen->watched);
    cmr_release(memory, screen->computed_with);
    cmr_release(memory, screen->inputs);
}

static cmr_ref travel(const cmr_screen *self, const cmr_line *line, uint32_t mover)
{
    return unary(self, CMR_OP_ABS,
                 binary(self, CMR_OP_SUBTRACT, line->end[mover], line->start[mover]));
}

/* As a share of the step, what is too short a time to resolve. */
static cmr_ref instant_share(const cmr_screen *self, const cmr_line *line)
{
    cmr_ref latest = binary(self, CMR_OP_ADD, unary(self, CMR_OP_ABS, line->start[0]),
                            unary(self, CMR_OP_ABS, line->end[0]));
    return binary(self, CMR_OP_MULTIPLY, number(self, time_margin),
                  binary(self, CMR_OP_DIVIDE, latest, travel(self, line, 0)));
}

/* Covers rounding, and how far a mover goes in that time. */
static cmr_ref leeway(const cmr_screen *self, const cmr_line *line, uint32_t mover)
{
    cmr_ref size = unary(self, CMR_OP_ABS, line->end[mover]);
    return binary(
        self, CMR_OP_ADD,
        binary(self, CMR_OP_MULTIPLY, travel(self, line, mover), instant_share(self, line)),
        binary(self, CMR_OP_MULTIPLY, size, number(self, time_margin)));
}

/* Where a mover is after that time. It is finite only if both ends are. */
static cmr_ref overshoot(const cmr_screen *self, const cmr_line *line, uint32_t mover)
{
    cmr_ref change = binary(self, CMR_OP_SUBTRACT, line->end[mover], line->start[mover]);
    return binary(self, CMR_OP_ADD, line->end[mover],
                  binary(self, CMR_OP_MULTIPLY, change, instant_share(self, line)));
}

static void set_point(cmr_screen *self, uint32_t input, cmr_ref value)
{
    self->inputs[input] = cmr_bounds_of_point(self->bounder.graph, value);
}

static void set_points(cmr_screen *self)
{
    for (uint32_t i = 0; i < system_of(self)->layout.count; i++) {
        set_point(self, i, cmr_graph_input(self->bounder.graph, i));
    }
}

static void set_range(cmr_screen *self, uint32_t mover, cmr_ref a, cmr_ref b, cmr_ref extra)
{
    cmr_ref rises = binary(self, CMR_OP_LESS, a, b);
    self->inputs[mover] =
        (cmr_bounds){binary(self, CMR_OP_SUBTRACT, choose(self, rises, a, b), extra),
                     binary(self, CMR_OP_ADD, choose(self, rises, b, a), extra), number(self, 0)};
}

static void set_near(cmr_screen *self, const cmr_line *line, const cmr_ref *point)
{
    for (uint32_t i = 0; i < system_of(self)->layout.guesses; i++) {
        if (self->watched[i]) {
            set_range(self, i, point[i], point[i], leeway(self, line, i));
        }
    }
}

/* Every cell pays for this at every step. A mover that is only compared needs no leeway for
 * rounding, since the comparison has its own. */
static void set_along(cmr_screen *self, const cmr_line *line)
{
    for (uint32_t i = 0; i < system_of(self)->layout.guesses; i++) {
        cmr_ref start = line->start[i];
        if (self->computed_with[i]) {
            set_range(self, i, start, line->end[i], leeway(self, line, i));
        } else if (self->watched[i]) {
            cmr_ref end = overshoot(self, line, i);
            cmr_ref rises = binary(self, CMR_OP_LESS, start, end);
            self->inputs[i] = (cmr_bounds){choose(self, rises, start, end),
                                           choose(self, rises, end, start), number(self, 0)};
        }
    }
}

static void propagate(cmr_screen *self)
{
    cmr_bounds_propagate(&self->bounder, self->in_tests, system_of(self)->graph.nodes.count,
                         self->inputs);
}

static cmr_bounds test_of(const cmr_screen *self, size_t rule)
{
    return self->bounder.of_node[system_of(self)->rules[rule].test];
}

static cmr_bounds test_value_of(const cmr_screen *self, size_t rule)
{
    return self->bounder.of_node[system_of(self)->rules[rule].test_value];
}

static cmr_ref is_apart(const cmr_screen *self, size_t rule)
{
    return cmr_bounds_apart(&self->bounder, test_of(self, rule), test_value_of(self, rule));
}

static cmr_ref both(const cmr_screen *self, cmr_ref a, cmr_ref b)
{
    return a == b ? a : binary(self, CMR_OP_AND, a, b);
}

static bool have_one_test(const cmr_rule *a, const cmr_rule *b)
{
    return a->test == b->test && a->test_value == b->test_value;
}

static cmr_ref are_all_apart(const cmr_screen *self)
{
    const cmr_rule *rules = system_of(self)->rules;
    cmr_ref apart = unary(self, CMR_OP_NOT, self->bounder.is_borderline);
    for (size_t i = 0; i < system_of(self)->rule_count; i++) {
        if (i == 0 || !have_one_test(&rules[i - 1], &rules[i])) {
            apart = both(self, apart, is_apart(self, i));
        }
    }
    return apart;
}

/* Of the states, and of the movers' bounds. A sum that overflows only costs time. */
static cmr_ref is_finite(const cmr_screen *self, const cmr_line *line)
{
    const cmr_input_layout *layout = &system_of(self)->layout;
    cmr_ref sum = number(self, -0.0);
    for (uint32_t i = 0; i < layout->guesses; i++) {
        if (self->watched[i]) {
            sum = binary(self, CMR_OP_ADD, sum, overshoot(self, line, i));
        } else if (i >= layout->states && i < layout->supplied) {
            sum = binary(self, CMR_OP_ADD, sum, line->end[i]);
        }
    }
    return cmr_is_finite(self->bounder.graph, sum);
}

cmr_ref cmr_screen_event_free(cmr_screen *screen, const cmr_line *line)
{
    set_points(screen);
    set_along(screen, line);
    propagate(screen);
    return both(screen, are_all_apart(screen), is_finite(screen, line));
}

/* How a node depends on the movers. */
enum { STEADY, LINEAR, CURVED, SWITCHED };

static uint8_t shape_of(const cmr_node *node, const uint8_t *shapes, uint32_t mover_count)
{
    if (node->op == CMR_OP_INPUT) {
        return node->index < mover_count ? LINEAR : STEADY;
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

/* Sets `crossed` to 1 for the rules that can cross plainly, and to 0 for the rest. A linear test
 * has one root at most, and a value with no switch has no boundary to be on. */
static void find_plain_rules(const cmr_screen *self, cmr_ref *crossed)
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
    cmr_ref was_below[CMR_MOST_PLAIN_RULES] = {0};
    for (unsigned at_end = 0; at_end < 2; at_end++) {
        const cmr_ref *point = at_end ? line->end : line->start;
        set_near(self, line, point);
        propagate(self);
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
    set_along(self, line);
    propagate(self);
    cmr_ref plain = unary(self, CMR_OP_NOT, self->bounder.is_borderline);
    plain = both(self, plain, is_finite(self, line));
    for (size_t i = 0; i < system_of(self)->rule_count; i++) {
        plain = both(self, plain, binary(self, CMR_OP_OR, crossed[i], is_apart(self, i)));
        for (size_t k = 0; k < i; k++) {
            if (!have_one_test(&rules[k], &rules[i])) {
                plain =
                    both(self, plain, unary(self, CMR_OP_NOT, both(self, crossed[k], crossed[i])));
            }
        }
    }
    return plain;
}

/* Runs the first cycle on `inputs`, and returns whether its values are finite. */
static cmr_ref apply_winners(cmr_screen *self, const cmr_ref *crossed, cmr_ref *outputs)
{
    const cmr_plan *plan = self->plan;
    cmr_ref finite = number(self, 1);
    set_points(self);
    for (size_t i = 0; i < plan->target_count; i++) {
        const cmr_target *target = &plan->targets[i];
        cmr_ref value = self->inputs[target->input].low;
        cmr_ref winner = number(self, 0);
        for (size_t k = target->rule_count; k-- > 0;) {
            const cmr_rule *rule = plan->rules[target->first_rule + k].source;
            size_t index = (size_t)(rule - plan->system->rules);
            value = choose(self, crossed[index], rule->value, value);
            winner = choose(self, crossed[index], number(self, (double)index), winner);
        }
        outputs[2 * i] = value;
        outputs[2 * i + 1] = winner;
        set_point(self, target->input, value);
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
    propagate(self);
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
    set_near(self, line, after);
    cmr_release(memory, after);
    propagate(self);
    return both(self, settled, are_all_apart(self));
}

cmr_ref cmr_screen_crossing(cmr_screen *screen, const cmr_line *line, cmr_ref *outputs)
{
    cmr_ref crossed[CMR_MOST_PLAIN_RULES] = {0};
    set_points(screen);
    find_plain_rules(screen, crossed);
    find_crossings(screen, line, crossed);
    cmr_ref plain = is_one_instant(screen, line, crossed);
    plain = both(screen, plain, apply_winners(screen, crossed, outputs));
    return both(screen, plain, is_settled(screen, line, crossed));
}
