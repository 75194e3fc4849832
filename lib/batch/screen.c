/* Every margin here is far wider than the tolerances of a lone instance, so that whatever is too
 * close to call is left to one. */
#include "batch/screen_parts.h"

#include <float.h>
#include <math.h>

static const double margin = 1e-10;
static const double time_margin = 1e-11;

static void mark_if_continuous(const cmr_screen *self, bool *marks, cmr_ref ref)
{
    const cmr_node *node = &system_of(self)->graph.nodes.items[ref];
    if (node->op == CMR_OP_INPUT && node->index < system_of(self)->layout.guesses) {
        marks[node->index] = true;
    }
}

bool cmr_screen_init(cmr_screen *screen, const cmr_event_table *events, cmr_graph *graph,
                     const cmr_instance_options *options, uint32_t first_when)
{
    const cmr_system *system = events->system;
    size_t count = system->graph.nodes.count;
    /* Only one side is widened, which covers a tolerance of up to half of the larger. */
    double relative =
        options->relative_tolerance < 0.25 ? 4 * options->relative_tolerance : DBL_MAX;
    *screen = (cmr_screen){
        .events = events,
        .first_when = first_when,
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
    for (size_t i = 0; i < system->trigger_count; i++) {
        const cmr_trigger *trigger = &system->triggers[i];
        screen->in_tests[is_when(trigger) ? trigger->condition : trigger->time] = true;
        screen->watched[0] = screen->watched[0] || !is_when(trigger);
    }
    cmr_graph_mark_operands(&system->graph, screen->in_tests);
    for (cmr_ref i = 0; i < count; i++) {
        const cmr_node *node = &system->graph.nodes.items[i];
        if (!screen->in_tests[i]) {
            continue;
        }
        mark_if_continuous(screen, screen->watched, i);
        bool only_compares = node->op == CMR_OP_LESS || node->op == CMR_OP_LESS_EQUAL;
        for (unsigned k = 0; !only_compares && k < cmr_op_arity(node->op); k++) {
            mark_if_continuous(screen, screen->computed_with, node->operands[k]);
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
    cmr_release(memory, screen->rough.items);
}

static cmr_ref travel(const cmr_screen *self, const cmr_line *line, uint32_t input)
{
    return unary(self, CMR_OP_ABS,
                 binary(self, CMR_OP_SUBTRACT, line->end[input], line->start[input]));
}

/* As a share of the step, what is too short a time to resolve. */
static cmr_ref instant_share(const cmr_screen *self, const cmr_line *line)
{
    cmr_ref latest = binary(self, CMR_OP_ADD, unary(self, CMR_OP_ABS, line->start[0]),
                            unary(self, CMR_OP_ABS, line->end[0]));
    return binary(self, CMR_OP_MULTIPLY, number(self, time_margin),
                  binary(self, CMR_OP_DIVIDE, latest, travel(self, line, 0)));
}

/* Covers rounding, and how far an input goes in that time. */
static cmr_ref leeway(const cmr_screen *self, const cmr_line *line, uint32_t input)
{
    cmr_ref size = unary(self, CMR_OP_ABS, line->end[input]);
    return binary(
        self, CMR_OP_ADD,
        binary(self, CMR_OP_MULTIPLY, travel(self, line, input), instant_share(self, line)),
        binary(self, CMR_OP_MULTIPLY, size, number(self, time_margin)));
}

/* Where an input is after that time. It is finite only if both ends are. */
static cmr_ref overshoot(const cmr_screen *self, const cmr_line *line, uint32_t input)
{
    cmr_ref change = binary(self, CMR_OP_SUBTRACT, line->end[input], line->start[input]);
    return binary(self, CMR_OP_ADD, line->end[input],
                  binary(self, CMR_OP_MULTIPLY, change, instant_share(self, line)));
}

void cmr_screen_set_point(cmr_screen *self, uint32_t input, cmr_ref value)
{
    self->inputs[input] = cmr_bounds_of_point(self->bounder.graph, value);
}

void cmr_screen_set_points(cmr_screen *self)
{
    for (uint32_t i = 0; i < system_of(self)->layout.count; i++) {
        cmr_screen_set_point(self, i, cmr_graph_input(self->bounder.graph, i));
    }
}

static void set_range(cmr_screen *self, uint32_t input, cmr_ref a, cmr_ref b, cmr_ref extra)
{
    cmr_ref rises = binary(self, CMR_OP_LESS, a, b);
    self->inputs[input] =
        (cmr_bounds){binary(self, CMR_OP_SUBTRACT, choose(self, rises, a, b), extra),
                     binary(self, CMR_OP_ADD, choose(self, rises, b, a), extra), number(self, 0)};
}

void cmr_screen_set_near(cmr_screen *self, const cmr_line *line, const cmr_ref *point)
{
    for (uint32_t i = 0; i < system_of(self)->layout.guesses; i++) {
        if (self->watched[i]) {
            set_range(self, i, point[i], point[i], leeway(self, line, i));
        }
    }
}

/* Every cell pays for this at every step. An input that is only compared needs no leeway for
 * rounding, since the comparison has its own. */
void cmr_screen_set_along(cmr_screen *self, const cmr_line *line)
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

void cmr_screen_propagate(cmr_screen *self)
{
    cmr_bounds_propagate(&self->bounder, self->in_tests, system_of(self)->graph.nodes.count,
                         self->inputs);
}

/* One that repeats must be ahead, or else a lone instance has to move its counter on. */
cmr_ref cmr_screen_no_at_is_due(const cmr_screen *self)
{
    cmr_ref none = number(self, 1);
    for (size_t i = 0; i < system_of(self)->trigger_count; i++) {
        const cmr_trigger *at = &system_of(self)->triggers[i];
        if (is_when(at)) {
            continue;
        }
        cmr_bounds time = self->bounder.of_node[at->time];
        none = both(self, none, cmr_bounds_apart(&self->bounder, self->inputs[0], time));
        if (at->counter != CMR_ABSENT) {
            cmr_ref is_overdue = binary(self, CMR_OP_LESS, time.low, self->inputs[0].high);
            none = both(self, none, unary(self, CMR_OP_NOT, is_overdue));
        }
        if (at->period != CMR_ABSENT) {
            none = both(self, none, binary(self, CMR_OP_LESS, number(self, 0), at->period));
        }
    }
    return none;
}

cmr_ref cmr_screen_all_apart(const cmr_screen *self)
{
    const cmr_rule *rules = system_of(self)->rules;
    cmr_ref apart = unary(self, CMR_OP_NOT, self->bounder.is_borderline);
    for (size_t i = 0; i < system_of(self)->rule_count; i++) {
        if (i == 0 || !have_one_test(&rules[i - 1], &rules[i])) {
            apart = both(self, apart, is_apart(self, i));
        }
    }
    return both(self, apart, cmr_screen_no_at_is_due(self));
}

/* Is finite only if the states are, and the continuous inputs' bounds. If it overflows, that only
 * costs time. It is summed in halves, so that no term waits for all the others. */
/* NOLINTNEXTLINE(misc-no-recursion): each call halves the range */
static cmr_ref checksum_between(const cmr_screen *self, const cmr_line *line,
                                const bool *has_bounds, uint32_t first, uint32_t end)
{
    if (end - first > 1) {
        uint32_t middle = first + (end - first) / 2;
        cmr_ref low = checksum_between(self, line, has_bounds, first, middle);
        return binary(self, CMR_OP_ADD, low, checksum_between(self, line, has_bounds, middle, end));
    }
    const cmr_input_layout *layout = &system_of(self)->layout;
    if (has_bounds[first]) {
        return overshoot(self, line, first);
    }
    bool is_state = first >= layout->states && first < layout->supplied;
    return is_state || self->watched[first] ? line->end[first] : number(self, -0.0);
}

static cmr_ref checksum(const cmr_screen *self, const cmr_line *line, const bool *has_bounds)
{
    return checksum_between(self, line, has_bounds, 0, system_of(self)->layout.guesses);
}

cmr_ref cmr_screen_is_finite(const cmr_screen *self, const cmr_line *line)
{
    return cmr_is_finite(self->bounder.graph, checksum(self, line, self->watched));
}

/* a b + term, which may be fused. */
static cmr_ref rough_product_plus(cmr_screen *self, cmr_ref a, cmr_ref b, cmr_ref term)
{
    cmr_ref sum = binary(self, CMR_OP_ADD, binary(self, CMR_OP_MULTIPLY, a, b), term);
    (void)CMR_APPEND(self->bounder.graph->memory, self->rough, sum);
    return sum;
}

/* How far an input moves. A step has this at hand before it has the end. */
static cmr_ref change_of(const cmr_screen *self, const cmr_line *line, uint32_t input)
{
    cmr_node end = self->bounder.graph->nodes.items[line->end[input]];
    for (unsigned k = 0; end.op == CMR_OP_ADD && k < 2; k++) {
        if (end.operands[k] == line->start[input]) {
            return end.operands[1 - k];
        }
    }
    return binary(self, CMR_OP_SUBTRACT, line->end[input], line->start[input]);
}

/* A test of a continuous input against a level that does not move. `input` is 0 for any other. */
typedef struct threshold {
    uint32_t input;
    cmr_ref level;
    cmr_ref side; /* 0, or a value with the sign that input - level must have */
} threshold;

/* A level that is not finite is never met, and this stands in for it. */
static const double far_level = 1e100;

/* Most tests compare a state with a threshold, for which this is a cheaper proof than bounds. With
 * a for the gap at the start, x for the change, e for the instant's share and c = 1 + d + e,
 * a (a + c x) > c band^2 / (2 d) gives the gap at the end the same sign, and keeps it beyond `band`
 * even after a further e x. The start is settled, so it needs no margin. The proof fails unless
 * `sum` is finite. */
static cmr_ref stays_on_one_side(cmr_screen *self, const cmr_line *line, threshold test,
                                 cmr_ref sum)
{
    const double d = 1e-3;
    const cmr_bounder *bounder = &self->bounder;
    cmr_ref c = binary(self, CMR_OP_ADD, instant_share(self, line), number(self, 1 + d));
    cmr_ref share = binary(self, CMR_OP_MULTIPLY, unary(self, CMR_OP_ABS, test.level),
                           number(self, bounder->relative));
    cmr_ref band = binary(self, CMR_OP_ADD, share, number(self, bounder->absolute));
    cmr_ref least = binary(self, CMR_OP_MULTIPLY, binary(self, CMR_OP_MULTIPLY, band, band),
                           binary(self, CMR_OP_DIVIDE, c, number(self, 2 * d)));
    least = binary(self, CMR_OP_ADD, least, number(self, DBL_MIN));
    cmr_ref a = binary(self, CMR_OP_SUBTRACT, line->start[test.input], test.level);
    cmr_ref b = rough_product_plus(self, change_of(self, line, test.input), c, a);
    cmr_ref product = binary(self, CMR_OP_MULTIPLY, a, b);
    if (test.side != 0) {
        cmr_ref agreement = binary(self, CMR_OP_MULTIPLY, a, test.side);
        product = choose(self, binary(self, CMR_OP_LESS, agreement, product), agreement, product);
    }
    return binary(self, CMR_OP_LESS, rough_product_plus(self, sum, number(self, 0), least),
                  product);
}

static threshold threshold_of(const cmr_screen *self, cmr_ref side, cmr_ref other, cmr_ref stand_in)
{
    const cmr_system *system = system_of(self);
    const cmr_node *node = &system->graph.nodes.items[side];
    cmr_bounds level = self->bounder.of_node[other];
    if (node->op != CMR_OP_INPUT || node->index >= system->layout.guesses ||
        level.low != level.high) {
        return (threshold){0};
    }
    return (threshold){node->index, choose(self, level.doubt, stand_in, level.low), 0};
}

/* Its input must be on the side that `flag` says. */
static threshold threshold_of_when(const cmr_screen *self, const cmr_trigger *when, cmr_ref flag)
{
    cmr_node node = system_of(self)->graph.nodes.items[when->condition];
    for (unsigned k = 0; k < 2 && (node.op == CMR_OP_LESS || node.op == CMR_OP_LESS_EQUAL); k++) {
        /* The input is operand k, so the condition holds above the level if k is 1. */
        double holding = k == 1 ? -far_level : far_level;
        cmr_node at_zero = node;
        at_zero.operands[k] = number(self, 0);
        at_zero.operands[1 - k] = self->bounder.of_node[node.operands[1 - k]].low;
        cmr_ref stand_in = choose(self, cmr_graph_add(self->bounder.graph, at_zero),
                                  number(self, holding), number(self, -holding));
        threshold found = threshold_of(self, node.operands[k], node.operands[1 - k], stand_in);
        if (found.input != 0) {
            cmr_ref half = number(self, 0.5);
            found.side = k == 1 ? binary(self, CMR_OP_SUBTRACT, flag, half)
                                : binary(self, CMR_OP_SUBTRACT, half, flag);
            return found;
        }
    }
    return (threshold){0};
}

/* Node 0 unless every reset and `when` is a threshold, and there is one. */
static cmr_ref no_threshold_is_met(cmr_screen *self, const cmr_line *line)
{
    const cmr_system *system = system_of(self);
    cmr_ref sum = checksum(self, line, self->computed_with);
    cmr_ref apart = number(self, 1);
    for (size_t i = 0; i < system->rule_count; i++) {
        const cmr_rule *rule = &system->rules[i];
        threshold test = threshold_of(self, rule->test, rule->test_value, number(self, far_level));
        if (test.input == 0) {
            return 0;
        }
        if (i == 0 || !have_one_test(rule - 1, rule)) {
            apart = both(self, apart, stays_on_one_side(self, line, test, sum));
        }
    }
    for (uint32_t i = 0, when = 0; i < system->trigger_count; i++) {
        if (!is_when(&system->triggers[i])) {
            continue;
        }
        threshold test = threshold_of_when(self, &system->triggers[i], when_flag(self, when++));
        if (test.input == 0) {
            return 0;
        }
        apart = both(self, apart, stays_on_one_side(self, line, test, sum));
    }
    return apart == number(self, 1) ? 0 : apart;
}

static void bound_along(cmr_screen *self, const cmr_line *line)
{
    cmr_screen_set_points(self);
    cmr_screen_set_along(self, line);
    cmr_screen_propagate(self);
}

cmr_ref cmr_screen_event_free(cmr_screen *screen, const cmr_line *line)
{
    const cmr_system *system = system_of(screen);
    bound_along(screen, line);
    cmr_ref is_free = no_threshold_is_met(screen, line);
    if (is_free != 0) {
        is_free = both(screen, is_free, unary(screen, CMR_OP_NOT, screen->bounder.is_borderline));
        return both(screen, is_free, cmr_screen_no_at_is_due(screen));
    }
    is_free = both(screen, cmr_screen_all_apart(screen), cmr_screen_is_finite(screen, line));
    for (uint32_t i = 0, when = 0; i < system->trigger_count; i++) {
        if (is_when(&system->triggers[i])) {
            cmr_ref flag = when_flag(screen, when++);
            is_free = both(screen, is_free, is_surely(screen, &system->triggers[i], flag));
        }
    }
    return is_free;
}

void cmr_screen_rearm(cmr_screen *screen, const cmr_line *line, cmr_ref *flags)
{
    const cmr_system *system = system_of(screen);
    cmr_ref zero = number(screen, 0);
    bound_along(screen, line);
    for (uint32_t i = 0, when = 0; i < system->trigger_count; i++) {
        if (is_when(&system->triggers[i])) {
            cmr_ref is_false = both(screen, is_surely(screen, &system->triggers[i], zero),
                                    unary(screen, CMR_OP_NOT, screen->bounder.is_borderline));
            flags[when] = choose(screen, is_false, zero, when_flag(screen, when));
            when++;
        }
    }
}
