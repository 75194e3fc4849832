/* What the two screens are built from. Each bounds the tests by setting the inputs' ranges, and
 * then propagating them. */
#ifndef CMR_BATCH_SCREEN_PARTS_H
#define CMR_BATCH_SCREEN_PARTS_H

#include "batch/screen.h"

void cmr_screen_set_point(cmr_screen *self, uint32_t input, cmr_ref value);
/* Every input is at its own value. */
void cmr_screen_set_points(cmr_screen *self);
/* The continuous inputs are within rounding of `point`, or anywhere on the line. */
void cmr_screen_set_near(cmr_screen *self, const cmr_line *line, const cmr_ref *point);
void cmr_screen_set_along(cmr_screen *self, const cmr_line *line);
void cmr_screen_propagate(cmr_screen *self);

/* Conditions: no `at` is due; nor do any reset's sides meet; the states and the line's bounds are
 * finite. */
cmr_ref cmr_screen_no_at_is_due(const cmr_screen *self);
cmr_ref cmr_screen_all_apart(const cmr_screen *self);
cmr_ref cmr_screen_is_finite(const cmr_screen *self, const cmr_line *line);

static inline const cmr_system *system_of(const cmr_screen *self)
{
    return self->events->system;
}

static inline cmr_ref number(const cmr_screen *self, double value)
{
    return cmr_graph_constant(self->bounder.graph, value);
}

static inline cmr_ref unary(const cmr_screen *self, cmr_op op, cmr_ref a)
{
    return cmr_graph_unary(self->bounder.graph, op, a);
}

static inline cmr_ref binary(const cmr_screen *self, cmr_op op, cmr_ref a, cmr_ref b)
{
    return cmr_graph_binary(self->bounder.graph, op, a, b);
}

static inline cmr_ref choose(const cmr_screen *self, cmr_ref condition, cmr_ref then,
                             cmr_ref otherwise)
{
    return cmr_graph_select(self->bounder.graph, condition, then, otherwise);
}

static inline cmr_bounds test_of(const cmr_screen *self, size_t rule)
{
    return self->bounder.of_node[system_of(self)->rules[rule].test];
}

static inline cmr_bounds test_value_of(const cmr_screen *self, size_t rule)
{
    return self->bounder.of_node[system_of(self)->rules[rule].test_value];
}

static inline cmr_ref is_apart(const cmr_screen *self, size_t rule)
{
    return cmr_bounds_apart(&self->bounder, test_of(self, rule), test_value_of(self, rule));
}

static inline cmr_ref both(const cmr_screen *self, cmr_ref a, cmr_ref b)
{
    return a == b ? a : binary(self, CMR_OP_AND, a, b);
}

static inline bool is_when(const cmr_trigger *trigger)
{
    return trigger->condition != CMR_ABSENT;
}

/* The input that says whether the `when` with this number, among the `when`s, is disarmed. */
static inline cmr_ref when_flag(const cmr_screen *self, uint32_t when)
{
    return cmr_graph_input(self->bounder.graph, self->first_when + when);
}

/* A condition: that of a `when` has this value throughout. */
static inline cmr_ref is_surely(const cmr_screen *self, const cmr_trigger *when, cmr_ref value)
{
    cmr_bounds truth = self->bounder.of_node[when->condition];
    cmr_ref same = both(self, binary(self, CMR_OP_EQUAL, truth.low, value),
                        binary(self, CMR_OP_EQUAL, truth.high, value));
    return both(self, same, unary(self, CMR_OP_NOT, truth.doubt));
}

static inline bool have_one_test(const cmr_rule *a, const cmr_rule *b)
{
    return a->test == b->test && a->test_value == b->test_value;
}

#endif
