/* Dual numbers over slices of the event table's tape, in registers apart from the cache's. */
#include "events/sensitivity/tangents.h"

#include <string.h>

/* What is left of a sum that should cancel: by rounding, and after integration. */
static const double ROUNDING = 1e-12, DRIFT = 1e-6;

static const cmr_event_table *table_of(const cmr_tangents *self)
{
    return self->events->table;
}

static uint32_t input_count(const cmr_event_table *table)
{
    return cmr_mode_input(table, table->switch_count);
}

void cmr_tangents_lay_out(cmr_tangents *self, cmr_events *events, cmr_block_layout *layout)
{
    const cmr_event_table *table = events->table;
    *self = (cmr_tangents){
        .events = events, .width = table->system->sensitivities.count, .moved_at = NAN};
    if (self->width == 0) {
        return;
    }
    /* One more, for a timing that is compared with the rest before it is kept. */
    size_t timing_count = (size_t)table->function_count + CMR_FIRST_MOVING_TIMING + 1;
    CMR_TAKE(layout, self->values, table->system->layout.count);
    CMR_TAKE(layout, self->rates_before, cmr_point_length(table));
    CMR_TAKE(layout, self->writers, input_count(table));
    CMR_TAKE(layout, self->readers, input_count(table));
    CMR_TAKE(layout, self->arrivals, table->function_count);
    CMR_TAKE(layout, self->timings, timing_count);
    CMR_TAKE(layout, self->speeds, timing_count * self->width);
    CMR_TAKE(layout, self->slice.instructions, table->tape.count);
    CMR_TAKE(layout, self->slice.leaves, table->tape.count);
    CMR_TAKE(layout, self->registers, table->tape.count);
    CMR_TAKE(layout, self->kept, (size_t)table->assignment_count * self->width);
    CMR_TAKE(layout, self->kept_timings, table->assignment_count);
    CMR_TAKE(layout, self->point, cmr_point_length(table));
    CMR_TAKE(layout, self->rates[0], cmr_point_length(table));
    CMR_TAKE(layout, self->rates[1], cmr_point_length(table));
}

void cmr_tangents_load(cmr_tangents *self)
{
    const cmr_event_table *table = table_of(self);
    for (uint32_t i = 1; i < table->system->layout.count; i++) {
        self->values[i] = *cmr_saved_value(self->events->state, table, i);
    }
    memset(self->writers, 0xff, input_count(table) * sizeof *self->writers);
    memset(self->readers, 0xff, input_count(table) * sizeof *self->readers);
    memset(self->arrivals, 0xff, table->function_count * sizeof *self->arrivals);
    for (self->timing_count = 0; self->timing_count < CMR_FIRST_MOVING_TIMING;) {
        self->timings[self->timing_count++] = (cmr_timing){CMR_ABSENT, false};
    }
}

void cmr_raise_doubt(cmr_tangents *self, cmr_doubt_kind kind, uint32_t function, uint32_t parameter)
{
    cmr_doubt *doubt = &self->doubts[kind];
    if (!doubt->is_raised) {
        *doubt = (cmr_doubt){true, doubt->is_told, function, parameter};
    }
}

uint32_t cmr_timings_differ(const cmr_tangents *self, uint32_t a, uint32_t b)
{
    const double *first = cmr_speeds_of(self, a);
    const double *second = cmr_speeds_of(self, b);
    for (uint32_t k = 0; k < self->width; k++) {
        if (fabs(first[k] - second[k]) > DRIFT * fabs(first[k])) {
            return k;
        }
    }
    return CMR_ABSENT;
}

double cmr_cancel(double a, double b)
{
    return fabs(a + b) <= ROUNDING * fabs(a) ? 0 : a + b;
}

double cmr_input_tangent(const cmr_tangents *self, uint32_t input, uint32_t timing, uint32_t k)
{
    const cmr_system *system = table_of(self)->system;
    double speed = cmr_speeds_of(self, timing)[k];
    if (input == 0 || input >= system->layout.count) {
        return input == 0 ? speed : 0;
    }
    uint32_t first = system->sensitivities.inputs[input];
    double held = first != CMR_ABSENT ? self->values[first + k] : 0;
    if (first == CMR_ABSENT && input == cmr_parameter_input(system, k)) {
        return cmr_parameter_slope(system, k);
    }
    if (input >= system->layout.guesses) {
        return held;
    }
    uint32_t writer = self->writers[input];
    speed -= writer == CMR_ABSENT ? 0 : cmr_speeds_of(self, writer)[k];
    return cmr_cancel(held, cmr_chain(self->rates_before[input - 1], speed));
}

static void add_to_trace(cmr_tangents *self, cmr_ref root, const cmr_walk *walk)
{
    const cmr_event_table *table = table_of(self);
    size_t depth = 0;
    if (!walk->seen[root]) {
        walk->stack[depth++] = root;
    }
    while (depth > 0) {
        cmr_ref at = walk->stack[depth - 1];
        const cmr_node *node = &table->tape.nodes[at];
        unsigned waiting = cmr_operand_count(table, node);
        while (waiting > 0 && walk->seen[node->operands[waiting - 1]]) {
            waiting--;
        }
        if (waiting > 0) {
            walk->stack[depth++] = node->operands[waiting - 1];
            continue;
        }
        depth--;
        walk->seen[at] = true;
        if (node->op == CMR_OP_INPUT) {
            self->slice.leaves[self->slice.leaf_count++] = at;
        } else {
            self->slice.instructions[self->slice.instruction_count++] = at;
        }
    }
}

void cmr_trace(cmr_tangents *self, cmr_ref first, cmr_ref second)
{
    const cmr_walk *walk = &self->events->cache.scratch->walk;
    self->slice.instruction_count = 0;
    self->slice.leaf_count = 0;
    add_to_trace(self, first, walk);
    add_to_trace(self, second, walk);
    cmr_slice_close(&self->slice, walk);
}

static uint32_t leaf_input(const cmr_tangents *self, size_t leaf)
{
    return table_of(self)->tape.nodes[self->slice.leaves[leaf]].index;
}

void cmr_note_input_read(cmr_tangents *self, uint32_t input, uint32_t timing)
{
    uint32_t *reader = &self->readers[input];
    *reader = *reader == CMR_ABSENT || *reader == timing ? timing : CMR_MANY_TIMINGS;
}

void cmr_note_reading(cmr_tangents *self, uint32_t timing)
{
    for (size_t i = 0; i < self->slice.leaf_count; i++) {
        if (leaf_input(self, i) < input_count(table_of(self))) {
            cmr_note_input_read(self, leaf_input(self, i), timing);
        }
    }
}

uint32_t cmr_timing_of_slice(const cmr_tangents *self)
{
    for (size_t i = 0; i < self->slice.leaf_count; i++) {
        uint32_t input = leaf_input(self, i);
        if (input < input_count(table_of(self)) && self->writers[input] != CMR_ABSENT) {
            return self->writers[input];
        }
    }
    return CMR_ABSENT;
}

/* The slice has the branches that are not taken too, whose loops need no solution. */
static void read_leaves(cmr_tangents *self)
{
    cmr_value_cache *cache = &self->events->cache;
    uint32_t unsolved = cache->unsolved;
    for (size_t i = 0; i < self->slice.leaf_count; i++) {
        self->registers[self->slice.leaves[i]] = cmr_cache_get(cache, self->slice.leaves[i]);
    }
    cache->unsolved = unsolved;
}

static void run(cmr_tangents *self)
{
    cmr_tape_differentiate(&table_of(self)->tape, self->slice.instructions,
                           self->slice.instruction_count, self->registers,
                           self->events->cache.scratch->work);
}

/* False if no leaf moves. Scrambled slopes do not cancel, and so show the size of a sum's terms. */
static bool run_along(cmr_tangents *self, uint32_t timing, uint32_t k, bool is_scrambled)
{
    bool moves = false;
    for (size_t i = 0; i < self->slice.leaf_count; i++) {
        double slope = cmr_input_tangent(self, leaf_input(self, i), timing, k);
        self->registers[self->slice.leaves[i]].slope =
            is_scrambled ? slope * (1 + fabs(sin((double)(i * i + 1)))) : slope;
        moves = moves || slope != 0;
    }
    if (moves) {
        run(self);
    }
    return moves;
}

static double difference(const cmr_tangents *self, const cmr_event_function *sides)
{
    return self->registers[sides->lhs].slope - self->registers[sides->rhs].slope;
}

static double residual_tangent(cmr_tangents *self, const cmr_event_function *sides, uint32_t timing,
                               uint32_t k, double tolerance)
{
    double slope = run_along(self, timing, k, false) ? difference(self, sides) : 0;
    if (slope != 0) {
        run_along(self, timing, k, true);
    }
    return fabs(slope) <= tolerance * fabs(difference(self, sides)) ? 0 : slope;
}

void cmr_value_tangents(cmr_tangents *self, cmr_ref value, uint32_t timing, double *tangents)
{
    cmr_trace(self, value, value);
    read_leaves(self);
    for (uint32_t k = 0; k < self->width; k++) {
        tangents[k] = run_along(self, timing, k, false) ? self->registers[value].slope : 0;
    }
}

uint32_t cmr_parting_parameter(cmr_tangents *self, const cmr_event_function *sides, uint32_t timing)
{
    cmr_trace(self, sides->lhs, sides->rhs);
    read_leaves(self);
    for (uint32_t k = 0; k < self->width; k++) {
        if (residual_tangent(self, sides, timing, k, DRIFT) != 0) {
            return k;
        }
    }
    return CMR_ABSENT;
}

static double slope_in_time(cmr_tangents *self, const cmr_event_function *sides)
{
    for (size_t i = 0; i < self->slice.leaf_count; i++) {
        uint32_t input = leaf_input(self, i);
        bool is_in_point = input > 0 && input <= cmr_point_length(table_of(self));
        self->registers[self->slice.leaves[i]].slope =
            is_in_point ? self->rates_before[input - 1] : input == 0;
    }
    run(self);
    return difference(self, sides);
}

static uint32_t find_timing(cmr_tangents *self, uint32_t function, bool is_touch)
{
    const cmr_event_function *sides = &table_of(self)->functions[function];
    double *speeds = cmr_speeds_of(self, self->timing_count);
    double slope = slope_in_time(self, sides);
    for (uint32_t k = 0; k < self->width; k++) {
        double shift = residual_tangent(self, sides, CMR_FIXED_TIMING, k, ROUNDING);
        speeds[k] = cmr_chain(-shift, 1 / slope);
        if (!isfinite(speeds[k]) || (is_touch && run_along(self, CMR_FIXED_TIMING, k, false))) {
            self->timings[CMR_UNKNOWN_TIMING].function = function;
            return CMR_UNKNOWN_TIMING;
        }
    }
    for (uint32_t timing = 0; timing < self->timing_count; timing++) {
        if (cmr_timings_differ(self, timing, self->timing_count) == CMR_ABSENT) {
            return timing;
        }
    }
    self->timings[self->timing_count] = (cmr_timing){function, false};
    return self->timing_count++;
}

void cmr_note_arrival(cmr_tangents *self, uint32_t function, bool is_touch)
{
    const cmr_event_function *sides = &table_of(self)->functions[function];
    cmr_trace(self, sides->lhs, sides->rhs);
    read_leaves(self);
    self->arrivals[function] = find_timing(self, function, is_touch);
    cmr_note_reading(self, self->arrivals[function]);
}

uint32_t cmr_timing_of(cmr_tangents *self, uint32_t function, bool has_changed)
{
    const cmr_event_function *sides = &table_of(self)->functions[function];
    uint32_t own = self->arrivals[function];
    cmr_trace(self, sides->lhs, sides->rhs);
    uint32_t read = own != CMR_ABSENT && !has_changed ? own : cmr_timing_of_slice(self);
    return read != CMR_ABSENT ? read : own;
}

void cmr_note_flip(cmr_tangents *self, uint32_t function, bool has_changed)
{
    uint32_t timing = cmr_timing_of(self, function, has_changed);
    timing = timing != CMR_ABSENT ? timing : self->cause;
    self->writers[cmr_mode_input(table_of(self), function)] = timing;
    cmr_note_reading(self, timing);
}

void cmr_check_resting_switches(cmr_tangents *self)
{
    const cmr_event_table *table = table_of(self);
    const cmr_saved_state *state = self->events->state;
    bool is_loaded = false;
    for (uint32_t i = 0; !self->doubts[CMR_DOUBT_BOUNDARY].is_told && i < table->switch_count;
         i++) {
        if (state->functions[i].zero != CMR_ON_ZERO || table->functions[i].is_forcing) {
            continue;
        }
        if (!is_loaded) {
            cmr_tangents_load(self);
            cmr_cache_move_to(&self->events->cache, state->run.time, state->point, NULL);
            is_loaded = true;
        }
        uint32_t k = cmr_parting_parameter(self, &table->functions[i], CMR_FIXED_TIMING);
        if (k != CMR_ABSENT) {
            cmr_raise_doubt(self, CMR_DOUBT_BOUNDARY, i, k);
        }
    }
}
