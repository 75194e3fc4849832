/* With one timing T, and rates f before and g after, a state that no rule sets goes from s to
 * s + (f - g) T, and one that is set to r goes to dr/dp - g T.
 *
 * With several, each accounts for its own part of f - g. That is the derivative if they commute,
 * which is taken to be so if their parts add up, and none changes what another reads. */
#include "events/sensitivity/jump.h"

#include "events/instant/stages.h"

/* A share of the run so far. */
static const double SUDDEN = 1e-6;

static bool is_start(const cmr_instant *instant)
{
    return instant->event.cause == CMR_CAUSE_START &&
           instant->t == instant->events->state->run.began;
}

static bool has_arrived(cmr_instant *instant, uint32_t function)
{
    const cmr_event_function *sides = &instant->table->functions[function];
    const cmr_visit *visit = cmr_visit_of(instant, function);
    const cmr_function_state *state = cmr_state_at(instant, function);
    bool matters = sides->is_lockable || cmr_is_tested(instant->table, function);
    bool was_held = visit->before.zero == CMR_ON_ZERO || cmr_is_constrained(&visit->before);
    if (!matters || was_held || sides->variability == CMR_DISCRETE || state->is_asleep ||
        (instant->was_edited && visit->is_touched)) {
        return false;
    }
    if (visit->has_root) {
        return instant->events->roots[function].kind != CMR_WRONG_WAY;
    }
    if (cmr_is_near_zero(state)) {
        return state->zero == CMR_ENTERING;
    }
    return cmr_sides_are_equal(instant, function, cmr_nearest_level(sides, visit->lhs));
}

/* Or it has all but lost its speed as it arrives, as a tank does that drains under a root. Its
 * timing would then be a quotient of two errors. */
static bool is_touch(cmr_instant *instant, uint32_t function)
{
    cmr_tangents *self = instant->tangents;
    double slope = cmr_slope_now(instant, function);
    if (instant->events->roots[function].is_touch || slope == 0) {
        return true;
    }
    if (!instant->step || cmr_variability_of(instant, function) != CMR_WITH_STATE) {
        return false;
    }
    const cmr_saved_state *state = instant->events->state;
    double back = cmr_min(SUDDEN * (instant->t - state->run.began), instant->t - instant->step->t0);
    for (size_t i = 0; i < cmr_point_length(instant->table); i++) {
        self->point[i] = state->point[i] - back * self->rates_before[i];
        self->rates[0][i] = self->rates_before[i];
    }
    cmr_constrained_rates(instant->constraints, instant->t, self->point, self->rates[0]);
    cmr_cache_move_to(instant->cache, instant->t, state->point, self->rates[0]);
    double earlier = cmr_cache_slope(instant->cache, function);
    cmr_return_to_point(instant);
    return fabs(earlier) > 2 * fabs(slope);
}

static void time_arrival(cmr_instant *instant, uint32_t function)
{
    const cmr_event_table *table = instant->table;
    cmr_tangents *self = instant->tangents;
    bool has_root = cmr_visit_of(instant, function)->has_root;
    cmr_note_arrival(self, function, has_root && is_touch(instant, function));
    uint32_t timing = self->arrivals[function];
    if (function == instant->event.located || (has_root && self->cause == CMR_UNKNOWN_TIMING)) {
        self->cause = timing;
    }
    /* A reset that loses to another would have had its turn, had they come apart. */
    if (cmr_is_rule(table, function) && cmr_rule_of(table, function) < table->reset_count) {
        const cmr_event_rule *rule = &table->rules[cmr_rule_of(table, function)];
        if (table->targets[rule->target].rule_count > 1) {
            cmr_note_input_read(self, rule->assignments->target, timing);
        }
    }
    if (is_start(instant) && table->functions[function].is_lockable && timing != CMR_FIXED_TIMING) {
        cmr_raise_doubt(self, CMR_DOUBT_START, function,
                        cmr_timings_differ(self, timing, CMR_FIXED_TIMING));
    }
}

void cmr_jump_begin(cmr_instant *instant)
{
    cmr_tangents *self = instant->tangents;
    if (!self) {
        return;
    }
    for (unsigned kind = 0; kind < CMR_DOUBT_KINDS; kind++) {
        /* What has not been told is of an instant that was rolled back, unless it is of the step.
         */
        cmr_doubt *doubt = &self->doubts[kind];
        if (is_start(instant) || (!doubt->is_told && kind < CMR_DOUBT_NOT_FINITE)) {
            *doubt = (cmr_doubt){0};
        }
    }
    cmr_tangents_load(self);
    cmr_update_slopes(instant);
    cmr_copy_vector(self->rates_before, instant->workspace->rates,
                    cmr_point_length(instant->table));
    self->cause = instant->event.cause == CMR_CAUSE_LOCATED ? CMR_UNKNOWN_TIMING : CMR_FIXED_TIMING;
    self->moved_at = self->moved_at == instant->t && !is_start(instant) ? instant->t : NAN;
    CMR_EACH_VISITED(function, instant)
    {
        if (has_arrived(instant, function)) {
            time_arrival(instant, function);
        }
    }
    instant->follows_flips = true;
}

static void note_effect(cmr_instant *instant, uint32_t timing, uint32_t function)
{
    cmr_tangents *self = instant->tangents;
    uint32_t k = cmr_timings_differ(self, timing, CMR_FIXED_TIMING);
    if (timing == CMR_UNKNOWN_TIMING) {
        cmr_raise_doubt(self, is_start(instant) ? CMR_DOUBT_START : CMR_DOUBT_NO_TIMING, function,
                        k);
    } else if (k != CMR_ABSENT && is_start(instant)) {
        cmr_raise_doubt(self, CMR_DOUBT_START, function, k);
    } else if (k != CMR_ABSENT) {
        self->moved_at = instant->t;
        self->moved = (cmr_doubt){.function = function, .parameter = k};
    }
}

static void check_boundary(cmr_instant *instant, const cmr_event_function *sides, uint32_t timing,
                           uint32_t function)
{
    uint32_t k = cmr_parting_parameter(instant->tangents, sides, timing);
    if (k != CMR_ABSENT && timing != CMR_UNKNOWN_TIMING) {
        cmr_raise_doubt(instant->tangents, CMR_DOUBT_BOUNDARY, function, k);
    }
}

/* The switches of a reset value that are on their boundaries must stay there. */
static void check_value_switches(cmr_instant *instant, cmr_ref value, uint32_t timing,
                                 uint32_t function)
{
    cmr_tangents *self = instant->tangents;
    cmr_trace(self, value, value);
    for (size_t i = 0; i < self->slice.leaf_count; i++) {
        cmr_ref leaf = self->slice.leaves[i];
        const cmr_event_function *sides =
            cmr_value_switch(instant->table, &instant->table->tape.nodes[leaf]);
        double mode = self->registers[leaf].value;
        if (sides && mode == cmr_nearest_level(sides, mode)) {
            check_boundary(instant, sides, timing, function);
            cmr_trace(self, value, value);
        }
    }
}

/* What a value adds to its target, or else all of it. To add commutes with a change of rate. */
static cmr_ref increment_of(const cmr_event_table *table, cmr_assignment assignment)
{
    const cmr_node *node = &table->tape.nodes[assignment.value];
    cmr_ref target = table->inputs[assignment.target].node;
    if ((node->op == CMR_OP_ADD || node->op == CMR_OP_SUBTRACT) && node->operands[0] == target) {
        return node->operands[1];
    }
    return node->op == CMR_OP_ADD && node->operands[1] == target ? node->operands[0]
                                                                 : assignment.value;
}

static void note_assignment(cmr_instant *instant, uint32_t function, cmr_assignment assignment,
                            uint32_t timing)
{
    cmr_tangents *self = instant->tangents;
    const cmr_event_function *sides = &instant->table->functions[function];
    cmr_ref increment = increment_of(instant->table, assignment);
    cmr_trace(self, increment, increment);
    cmr_note_reading(self, timing);
    cmr_trace(self, sides->lhs, sides->rhs);
    cmr_note_reading(self, timing);
    if (increment == assignment.value) {
        cmr_note_input_read(self, assignment.target, timing);
    }
    if (self->writers[assignment.target] != CMR_ABSENT) {
        cmr_note_input_read(self, assignment.target, self->writers[assignment.target]);
    }
}

/* Returns its timing, or CMR_ABSENT if it changes neither the value nor a derivative. */
static uint32_t keep_tangents(cmr_instant *instant, const cmr_logged_change *change, double *kept)
{
    cmr_tangents *self = instant->tangents;
    uint32_t function = cmr_function_of(instant->table, change->rule);
    const cmr_assignment *assignment = instant->table->rules[change->rule].assignments;
    while (assignment->target != change->input) {
        assignment++;
    }
    uint32_t timing = cmr_timing_of(self, function, cmr_visit_of(instant, function)->has_changed);
    if (timing == CMR_ABSENT) {
        cmr_trace(self, assignment->value, assignment->value);
        timing = cmr_timing_of_slice(self);
    }
    timing = timing == CMR_ABSENT ? self->cause : timing;
    cmr_value_tangents(self, assignment->value, timing, kept);
    bool has_effect = change->after != change->before;
    for (uint32_t k = 0; !has_effect && k < self->width; k++) {
        has_effect = kept[k] != cmr_input_tangent(self, change->input, timing, k);
    }
    if (!has_effect) {
        return CMR_ABSENT;
    }
    check_value_switches(instant, assignment->value, timing, function);
    if (change->after != change->before) {
        check_boundary(instant, &instant->table->functions[function], timing, function);
        note_effect(instant, timing, function);
    }
    note_assignment(instant, function, *assignment, timing);
    return timing;
}

void cmr_jump_cycle(cmr_instant *instant, size_t count)
{
    cmr_tangents *self = instant->tangents;
    if (!instant->follows_flips) {
        return;
    }
    const cmr_logged_change *changes = instant->workspace->kept;
    for (size_t i = 0; i < count; i++) {
        self->kept_timings[i] = keep_tangents(instant, &changes[i], self->kept + i * self->width);
    }
    for (size_t i = 0; i < count; i++) {
        uint32_t first = instant->table->system->sensitivities.inputs[changes[i].input];
        if (self->kept_timings[i] != CMR_ABSENT) {
            self->writers[changes[i].input] = self->kept_timings[i];
        }
        if (self->kept_timings[i] != CMR_ABSENT && first != CMR_ABSENT) {
            cmr_copy_vector(self->values + first, self->kept + i * self->width, self->width);
        }
    }
}

/* The timing in which a switch has changed the rates, or CMR_ABSENT. Where a constraint lets go of
 * itself they do not jump. */
static uint32_t timing_of_flip(const cmr_instant *instant, uint32_t function)
{
    const cmr_function_state *before = &cmr_visit_of(instant, function)->before;
    const cmr_function_state *state = cmr_state_at(instant, function);
    if (cmr_is_rule(instant->table, function) || cmr_is_constrained(before) ||
        isnan(before->mode) || isnan(state->mode)) {
        return CMR_ABSENT;
    }
    bool has_flipped =
        instant->table->functions[function].is_lockable && before->mode != state->mode;
    return has_flipped || cmr_is_constrained(state)
               ? instant->tangents->writers[cmr_mode_input(instant->table, function)]
               : CMR_ABSENT;
}

static size_t count_timings_in_rates(cmr_instant *instant)
{
    cmr_tangents *self = instant->tangents;
    const cmr_instant_workspace *workspace = instant->workspace;
    for (size_t i = 0; i < workspace->saved_count; i++) {
        uint32_t input = workspace->saved[i].input;
        self->values[input] = cmr_input_value(instant, input);
        if (self->writers[input] != CMR_ABSENT && instant->table->inputs[input].in_rates) {
            self->timings[self->writers[input]].moves_rates = true;
        }
    }
    CMR_EACH_VISITED(function, instant)
    {
        uint32_t timing = timing_of_flip(instant, function);
        if (timing != CMR_ABSENT) {
            cmr_timing *own = &self->timings[timing];
            *own = (cmr_timing){own->function != CMR_ABSENT ? own->function : function, true};
        }
    }
    size_t count = 0;
    for (uint32_t timing = 0; timing < self->timing_count; timing++) {
        count += self->timings[timing].moves_rates;
    }
    return count;
}

/* With only what that timing has done; or with all but that. */
static void find_partial_rates(cmr_instant *instant, uint32_t timing, bool is_alone, double *rates)
{
    cmr_tangents *self = instant->tangents;
    const cmr_instant_workspace *workspace = instant->workspace;
    const cmr_saved_input *end = workspace->saved + workspace->saved_count;
    cmr_rhs *rhs = instant->constraints->rhs;
    size_t length = cmr_point_length(instant->table);
    cmr_copy_vector(self->point, instant->events->state->point, length);
    for (const cmr_saved_input *saved = workspace->saved; saved < end; saved++) {
        uint32_t writer = self->writers[saved->input];
        bool is_undone = writer != CMR_ABSENT && (writer == timing) != is_alone;
        if (is_undone && saved->input <= length) {
            self->point[saved->input - 1] = saved->value;
        } else if (is_undone) {
            cmr_rhs_set(rhs, saved->input, saved->value);
        }
    }
    CMR_EACH_VISITED(function, instant)
    {
        uint32_t writer = timing_of_flip(instant, function);
        if (writer != CMR_ABSENT && (writer == timing) != is_alone) {
            cmr_rhs_lock(rhs, function, cmr_visit_of(instant, function)->before.mode);
        }
    }
    cmr_constrained_rates(instant->constraints, instant->t, self->point, rates);
    for (const cmr_saved_input *saved = workspace->saved; saved < end; saved++) {
        if (saved->input > length) {
            cmr_rhs_set(rhs, saved->input, self->values[saved->input]);
        }
    }
    cmr_lock_visited(instant, CMR_AS_NOW, CMR_EVERY_SWITCH);
    cmr_return_to_point(instant);
}

static void doubt_order(cmr_tangents *self, uint32_t timing, uint32_t other)
{
    for (uint32_t rival = 0; other >= self->timing_count && rival < self->timing_count; rival++) {
        other = rival != timing && rival != CMR_UNKNOWN_TIMING ? rival : other;
    }
    uint32_t function = self->timings[timing].function;
    if (other < self->timing_count) {
        cmr_raise_doubt(self, CMR_DOUBT_PARTING,
                        function != CMR_ABSENT ? function : self->timings[other].function,
                        cmr_timings_differ(self, timing, other));
    }
}

static void check_readers(cmr_tangents *self, uint32_t input, uint32_t timing)
{
    if (self->readers[input] != CMR_ABSENT && self->readers[input] != timing) {
        doubt_order(self, timing, self->readers[input]);
    }
}

/* `alone` has the rates after what the timing has done by itself, and `without` those before it,
 * with all the rest done. */
static void add_change_of_rates(cmr_instant *instant, uint32_t timing, const double *alone,
                                const double *without)
{
    cmr_tangents *self = instant->tangents;
    const cmr_system *system = instant->table->system;
    const double *after = instant->workspace->rates;
    const double *speeds = cmr_speeds_of(self, timing);
    for (uint32_t i = 0; i < cmr_own_count(system, cmr_state_count(system)); i++) {
        double change = alone[i] - self->rates_before[i];
        double size = fabs(self->rates_before[i]) + fabs(alone[i]) + fabs(after[i]);
        if (fabs(change - (after[i] - without[i])) > CMR_SAME_RATE * size) {
            doubt_order(self, timing, CMR_ABSENT);
        }
        if (fabs(change) > CMR_SAME_RATE * size) {
            check_readers(self, i + 1, timing);
            note_effect(instant, timing, self->timings[timing].function);
        }
        uint32_t writer = self->writers[i + 1];
        const double *held = cmr_speeds_of(self, writer == CMR_ABSENT ? CMR_FIXED_TIMING : writer);
        double *values = self->values + system->sensitivities.inputs[i + 1];
        for (uint32_t k = 0; k < self->width; k++) {
            values[k] = cmr_cancel(values[k], -cmr_chain(change, speeds[k] - held[k]));
        }
    }
}

static void follow_rates(cmr_instant *instant)
{
    cmr_tangents *self = instant->tangents;
    size_t count = count_timings_in_rates(instant);
    for (uint32_t timing = 0; timing < self->timing_count; timing++) {
        if (!self->timings[timing].moves_rates) {
            continue;
        }
        /* A constraint cannot be undone in part. */
        if (count == 1 || instant->constraints_changed) {
            add_change_of_rates(instant, timing, instant->workspace->rates, self->rates_before);
            if (count > 1) {
                doubt_order(self, timing, CMR_ABSENT);
            }
            return;
        }
        find_partial_rates(instant, timing, true, self->rates[0]);
        find_partial_rates(instant, timing, false, self->rates[1]);
        add_change_of_rates(instant, timing, self->rates[0], self->rates[1]);
    }
}

static void check_switches(cmr_instant *instant)
{
    cmr_tangents *self = instant->tangents;
    bool has_skipped_time = instant->event.cause == CMR_CAUSE_START && !is_start(instant);
    CMR_EACH_VISITED(function, instant)
    {
        const cmr_event_function *sides = &instant->table->functions[function];
        const cmr_function_state *state = cmr_state_at(instant, function);
        if (sides->is_lockable && (has_skipped_time || state->is_asleep)) {
            cmr_raise_doubt(self, CMR_DOUBT_UNWATCHED, function, CMR_ABSENT);
        }
        bool has_landed = cmr_is_near_zero(state) && cmr_visit_of(instant, function)->has_changed;
        if (has_landed && (sides->is_lockable || function < instant->table->tested_count)) {
            uint32_t timing = cmr_timing_of(self, function, true);
            if (timing != CMR_ABSENT) {
                check_boundary(instant, sides, timing, function);
            }
        }
    }
}

static void assign(cmr_instant *instant, uint32_t input, uint32_t k, double value)
{
    if (!isfinite(value)) {
        cmr_raise_doubt(instant->tangents, CMR_DOUBT_NOT_FINITE, instant->event.located, k);
    } else if (value != cmr_input_value(instant, input)) {
        cmr_assign(instant, input, value);
        instant->event.has_jumped = instant->event.has_jumped ||
                                    cmr_is_state(instant->table, input) ||
                                    instant->table->inputs[input].in_rates;
    }
}

/* The jump leaves a state that has come to be held on its boundary for any parameter. It cannot if
 * the state did not arrive there at one time, as at the end of a spiral. */
static void check_constraints(cmr_instant *instant)
{
    cmr_tangents_load(instant->tangents);
    CMR_EACH_VISITED(function, instant)
    {
        if (cmr_is_constrained(cmr_state_at(instant, function)) &&
            !cmr_is_constrained(&cmr_visit_of(instant, function)->before) &&
            !instant->tangents->doubts[CMR_DOUBT_START].is_raised) {
            check_boundary(instant, &instant->table->functions[function], CMR_FIXED_TIMING,
                           function);
        }
    }
}

void cmr_jump_finish(cmr_instant *instant)
{
    cmr_tangents *self = instant->tangents;
    if (!self) {
        return;
    }
    const cmr_event_table *table = instant->table;
    instant->follows_flips = false;
    cmr_update_slopes(instant);
    check_switches(instant);
    follow_rates(instant);
    for (uint32_t i = 1; i < cmr_mode_input(table, table->switch_count); i++) {
        uint32_t writer = self->writers[i];
        if (writer != CMR_ABSENT) {
            check_readers(self, i, writer);
        }
        uint32_t first = i < table->system->layout.parameters
                             ? table->system->sensitivities.inputs[i]
                             : CMR_ABSENT;
        double rate = cmr_is_state(table, i) ? instant->workspace->rates[i - 1] : 0;
        const double *speeds =
            cmr_speeds_of(self, writer == CMR_ABSENT ? CMR_FIXED_TIMING : writer);
        for (uint32_t k = 0; first != CMR_ABSENT && k < self->width; k++) {
            assign(instant, first + k, k,
                   cmr_cancel(self->values[first + k], -cmr_chain(rate, speeds[k])));
        }
    }
    if (instant->constraints_changed) {
        check_constraints(instant);
    }
}
