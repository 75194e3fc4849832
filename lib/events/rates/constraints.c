/* Evaluates the locked rates at each corner, pins them, and mixes them. */
#include "events/rates/constraints.h"

#include "events/event_function.h"

cmr_signature cmr_signature_of(cmr_value_cache *cache, uint32_t function, double t,
                               const double *point)
{
    cmr_signature signature;
    for (unsigned seed = 0; seed < 3; seed++) {
        cmr_cache_move(cache, (cmr_tangent){t, seed == 0 ? 1 : 0, point, NULL, NULL, seed});
        signature.slopes[seed] = cmr_cache_slope(cache, function);
    }
    return signature;
}

int cmr_orientation(const cmr_signature *a, const cmr_signature *b)
{
    double ratio = b->slopes[1] / a->slopes[1];
    for (unsigned k = 0; k < 3; k++) {
        if (!(fabs(ratio * a->slopes[k] - b->slopes[k]) <= CMR_SAME_MIX * fabs(b->slopes[k]))) {
            return 0;
        }
    }
    return (int)cmr_side_of(ratio, 0);
}

void cmr_constraints_lay_out(cmr_constraints *self, cmr_block_layout *layout)
{
    const cmr_event_table *table = self->events->table;
    size_t capacity = self->rhs->kernels[CMR_LOCKED_RATES] ? table->slidable_count : 0;
    size_t own_count = cmr_own_count(table->system, self->rhs->state_count);
    capacity = capacity < own_count ? capacity : own_count;
    self->mix.state_count = self->rhs->state_count;
    self->mix.own_count = own_count;
    self->mix.capacity = capacity < CMR_MOST_SURFACES ? capacity : CMR_MOST_SURFACES;
    cmr_mix_lay_out(&self->mix, layout);
    CMR_TAKE(layout, self->sliders, capacity > 0 ? self->events->scope->function_count : 0);
    CMR_TAKE(layout, self->weight_tangents,
             cmr_mix_most_corners(&self->mix) * table->system->sensitivities.count);
    CMR_TAKE(layout, self->pinning_rules, table->rule_count);
    CMR_TAKE(layout, self->point, cmr_point_length(table));
    CMR_TAKE(layout, self->slopes, cmr_point_length(table));
    CMR_TAKE(layout, self->rates, cmr_point_length(table));
    CMR_TAKE(layout, self->ahead, cmr_point_length(table));
}

static void find_surface(const cmr_constraints *self, cmr_slider *slider)
{
    for (uint32_t i = 0; slider->surface == CMR_ABSENT && i < self->mix.surface_count; i++) {
        slider->orientation = cmr_orientation(&self->sliders[i].signature, &slider->signature);
        slider->surface = slider->orientation != 0 ? i : CMR_ABSENT;
    }
}

static void add_slider(cmr_constraints *self, uint32_t function, const cmr_signature *signature)
{
    cmr_slider *slider = &self->sliders[self->slider_count++];
    *slider = (cmr_slider){.function = function, .surface = CMR_ABSENT, .signature = *signature};
    find_surface(self, slider);
    if (slider->surface != CMR_ABSENT || !self->events->table->functions[function].is_lockable) {
        return;
    }
    if (self->mix.surface_count == self->mix.capacity) {
        self->is_too_many = true;
        return;
    }
    cmr_slider leader = *slider;
    leader.surface = (uint32_t)self->mix.surface_count++;
    leader.orientation = 1;
    *slider = self->sliders[leader.surface];
    self->sliders[leader.surface] = leader;
}

static void lock_beside(cmr_constraints *self, uint32_t function, int side)
{
    cmr_rhs_lock(self->rhs, function,
                 cmr_mode_beside(&self->events->table->functions[function],
                                 cmr_state_of(self->events, function)->level, side));
}

int cmr_side_of_exit(const cmr_exit *exits, size_t count, const cmr_signature *signature)
{
    int side = 0;
    for (size_t i = 0; side == 0 && i < count; i++) {
        side = exits[i].side * cmr_orientation(&exits[i].slider.signature, signature);
    }
    return side;
}

/* The switches on a boundary that is left are locked to that side instead. */
static void gather(cmr_constraints *self, const cmr_exit *exits, size_t exit_count, double t,
                   const double *point)
{
    cmr_events *events = self->events;
    self->slider_count = 0;
    self->mix.surface_count = 0;
    self->is_too_many = false;
    self->pinning_count = 0;
    for (size_t i = 0; self->mix.capacity > 0 && i < events->scope->function_count; i++) {
        uint32_t function = events->scope->functions[i];
        if (cmr_state_of(events, function)->zero != CMR_SLIDING) {
            continue;
        }
        cmr_signature signature = cmr_signature_of(&events->cache, function, t, point);
        int side = cmr_side_of_exit(exits, exit_count, &signature);
        if (side == 0) {
            add_slider(self, function, &signature);
        } else if (!cmr_is_rule(events->table, function)) {
            lock_beside(self, function, side);
        }
    }
    for (size_t i = 0; i < self->slider_count; i++) {
        find_surface(self, &self->sliders[i]);
    }
    for (uint32_t rule = 0; rule < events->table->rule_count; rule++) {
        if (cmr_state_of(events, cmr_function_of(events->table, rule))->pins != CMR_ABSENT) {
            self->pinning_rules[self->pinning_count++] = rule;
        }
    }
}

void cmr_constraints_gather(cmr_constraints *self, double t, const double *point)
{
    gather(self, NULL, 0, t, point);
}

/* Moves the cache to (`t`, `y`), going at `rates`. Supplied variables stand still. */
static void move_cache(cmr_constraints *self, double t, const double *y, const double *rates)
{
    size_t count = self->rhs->state_count;
    cmr_copy_vector(self->point, y, count);
    cmr_copy_vector(self->point + count, self->rhs->inputs + 1 + count,
                    cmr_point_length(self->events->table) - count);
    cmr_copy_vector(self->slopes, rates, count);
    cmr_cache_move_to(&self->events->cache, t, self->point, self->slopes);
}

static uint32_t pinned_switch(const cmr_constraints *self, size_t index)
{
    const cmr_events *events = self->events;
    return cmr_state_of(events, cmr_function_of(events->table, self->pinning_rules[index]))->pins;
}

/* A rule that is applied without end gives its target the rate of its value. If that rate does not
 * survive a second round, as with v := -v / 2, the target tends to stand still. */
static void pin_rate(cmr_constraints *self, unsigned round, cmr_ref value, double *rate)
{
    double slope = cmr_cache_get(&self->events->cache, value).slope;
    bool survives = fabs(slope - *rate) <= CMR_SAME_RATE * fabs(slope);
    *rate = round == 0 || survives ? slope : 0;
}

/* The target's sensitivities follow the value's derivatives. */
static void pin_target(cmr_constraints *self, unsigned round, uint32_t rule, uint32_t index,
                       double *rates)
{
    const cmr_event_table *table = self->events->table;
    const cmr_sensitivities *all = &table->system->sensitivities;
    cmr_assignment assignment = table->rules[rule].assignments[index];
    pin_rate(self, round, assignment.value, &rates[assignment.target - 1]);
    for (uint32_t k = 0; k < all->count; k++) {
        pin_rate(self, round, table->value_tangents[rule][(size_t)index * all->count + k],
                 &rates[all->inputs[assignment.target] + k - 1]);
    }
}

static void pin(cmr_constraints *self, uint32_t except, double t, const double *y, double *rates)
{
    const cmr_event_table *table = self->events->table;
    for (unsigned round = 0; self->pinning_count > 0 && round < 2; round++) {
        move_cache(self, t, y, rates);
        for (size_t i = 0; i < self->pinning_count; i++) {
            const cmr_event_rule *rule = &table->rules[self->pinning_rules[i]];
            for (uint32_t k = 0; pinned_switch(self, i) != except && k < rule->assignment_count;
                 k++) {
                if (cmr_is_state(table, rule->assignments[k].target)) {
                    pin_target(self, round, self->pinning_rules[i], k, rates);
                }
            }
        }
    }
}

/* A switch that reads a slider is in no one mode. */
static void unlock_reader(void *context, uint32_t reader)
{
    cmr_constraints *self = context;
    if (reader < self->events->table->switch_count &&
        cmr_state_of(self->events, reader)->zero != CMR_SLIDING) {
        cmr_rhs_lock(self->rhs, reader, NAN);
    }
}

void cmr_lock_corner(cmr_constraints *self, size_t corner)
{
    const cmr_event_table *table = self->events->table;
    for (size_t i = 0; i < self->slider_count; i++) {
        const cmr_slider *slider = &self->sliders[i];
        if (slider->surface == CMR_ABSENT || cmr_is_rule(table, slider->function)) {
            continue;
        }
        double level = cmr_state_of(self->events, slider->function)->level;
        int side = cmr_mix_is_above(&self->mix, corner, slider->surface) ? 1 : -1;
        lock_beside(self, slider->function, side * slider->orientation);
        if (corner == 0) {
            cmr_cache_set(&self->events->cache, cmr_mode_input(table, slider->function), level,
                          unlock_reader, self);
        }
    }
}

static uint32_t evaluate(cmr_constraints *self, uint32_t except, double t, const double *y,
                         double *rates, bool *has_mix)
{
    cmr_mix *mix = &self->mix;
    uint32_t outcome = CMR_SOLVED;
    for (size_t corner = 0; corner < cmr_mix_corner_count(mix); corner++) {
        double *own = mix->surface_count > 0 ? mix->rates + corner * mix->state_count : rates;
        cmr_lock_corner(self, corner);
        uint32_t label = cmr_rhs_locked_rates(self->rhs, t, y, own);
        outcome = outcome == CMR_SOLVED ? label : outcome;
        pin(self, except, t, y, own);
        move_cache(self, t, y, own);
        for (size_t i = 0; i < mix->surface_count; i++) {
            mix->slopes[corner * mix->surface_count + i] =
                cmr_cache_slope(&self->events->cache, self->sliders[i].function) -
                (self->corrects_drift ? self->sliders[i].drift_back : 0);
        }
    }
    *has_mix = mix->surface_count == 0 || cmr_mix_solve(mix);
    if (mix->surface_count > 0) {
        cmr_mix_rates(mix, rates);
    }
    return outcome;
}

/* The shares move with each parameter, so as to keep the residuals' derivatives at zero too. */
static void shift_shares(cmr_constraints *self, double t, const double *y, double *rates)
{
    const cmr_event_table *table = self->events->table;
    cmr_mix *mix = &self->mix;
    uint32_t width = table->system->sensitivities.count;
    move_cache(self, t, y, rates);
    for (uint32_t k = 0; k < width; k++) {
        for (size_t j = 0; j < mix->surface_count; j++) {
            cmr_ref residual = table->residual_tangents[self->sliders[j].function][k];
            mix->vector[j] = -cmr_cache_get(&self->events->cache, residual).slope;
        }
        cmr_mix_shift(mix);
        for (size_t corner = 0; corner < cmr_mix_corner_count(mix); corner++) {
            const double *own = mix->rates + corner * mix->state_count;
            self->weight_tangents[corner * width + k] = mix->excess[corner];
            for (size_t i = 0; i < mix->own_count; i++) {
                double *rate = &rates[mix->own_count + i * width + k];
                double sum = *rate + mix->excess[corner] * (own[i] - mix->rates[i]);
                *rate = fabs(sum) <= CMR_MIX_ROUNDINGS * DBL_EPSILON * fabs(*rate) ? 0 : sum;
            }
        }
    }
}

uint32_t cmr_constrained_rates(cmr_constraints *self, double t, const double *y, double *rates)
{
    bool has_mix = false;
    if (!cmr_has_constraints(self)) {
        return cmr_rhs_locked_rates(self->rhs, t, y, rates);
    }
    uint32_t outcome = evaluate(self, CMR_ABSENT, t, y, rates, &has_mix);
    if (has_mix && self->mix.surface_count > 0 && self->mix.own_count < self->mix.state_count) {
        shift_shares(self, t, y, rates);
    }
    return outcome;
}

uint32_t cmr_corrected_rates(cmr_constraints *self, double t, const double *y, double *rates)
{
    self->corrects_drift = true;
    uint32_t outcome = cmr_constrained_rates(self, t, y, rates);
    self->corrects_drift = false;
    return outcome;
}

void cmr_note_drift(cmr_constraints *self, double t, const double *point, double step)
{
    cmr_value_cache *cache = &self->events->cache;
    self->usual_step = cmr_max(step, self->usual_step / 2);
    cmr_cache_move_to(cache, t, point, self->slopes);
    for (size_t i = 0; i < self->mix.surface_count; i++) {
        cmr_slider *leader = &self->sliders[i];
        cmr_sample g = cmr_sample_function(cache, leader->function,
                                           cmr_state_of(self->events, leader->function)->level);
        leader->drift_back =
            fabs(g.value) > g.tolerance ? -CMR_DRIFT_SHARE * g.value / self->usual_step : 0;
    }
}

bool cmr_has_single_mix(cmr_constraints *self, double t, const double *y)
{
    bool has_mix = false;
    evaluate(self, CMR_ABSENT, t, y, self->rates, &has_mix);
    return has_mix && !self->is_too_many &&
           (self->mix.surface_count < 2 || cmr_mix_is_unique(&self->mix, self->rates));
}

/* The slope of a pinned switch's residual, `lead` further on, with all pins but `except`. */
static double slope_after(cmr_constraints *self, uint32_t function, uint32_t except, double t,
                          const double *y, double lead)
{
    bool has_mix = false;
    evaluate(self, except, t, y, self->rates, &has_mix);
    if (lead > 0) {
        for (size_t i = 0; i < self->rhs->state_count; i++) {
            self->ahead[i] = y[i] + lead * self->rates[i];
        }
        y = self->ahead;
        evaluate(self, except, t, y, self->rates, &has_mix);
    }
    move_cache(self, t, y, self->rates);
    return cmr_cache_slope(&self->events->cache, function);
}

/* What the pin takes away from the slope; or, where it pins a speed too, from the curvature. */
cmr_margin cmr_pin_margin(cmr_constraints *self, uint32_t function, double t, const double *y)
{
    int8_t side = cmr_state_of(self->events, function)->pinned_from;
    double push = slope_after(self, function, function, t, y, 0) -
                  slope_after(self, function, CMR_ABSENT, t, y, 0);
    if (push == 0) {
        double lead = cmr_probe_step(t) / sqrt(DBL_EPSILON);
        push = (slope_after(self, function, function, t, y, lead) -
                slope_after(self, function, CMR_ABSENT, t, y, lead)) /
               lead;
    }
    return (cmr_margin){side * push, function, CMR_ABSENT, -side};
}

cmr_margin cmr_constraint_margin(cmr_constraints *self, double t, const double *y)
{
    cmr_margin least = {INFINITY, CMR_ABSENT, CMR_ABSENT, 0};
    const cmr_mix *mix = &self->mix;
    bool has_mix = false;
    evaluate(self, CMR_ABSENT, t, y, self->rates, &has_mix);
    for (size_t i = 0; i < mix->surface_count; i++) {
        double share = mix->shares[i];
        cmr_margin own = {cmr_min(share, 1 - share) + CMR_WEIGHT_TOLERANCE,
                          self->sliders[i].function, (uint32_t)i, share < 0.5 ? -1 : 1};
        /* Where two surfaces meet, each may be held by the other's share alone. */
        if (!has_mix || !(mix->pulls[i] <= 0)) {
            own = (cmr_margin){mix->pulls[i] < 0 ? -1 : -INFINITY, own.function, own.surface, 0};
        }
        least = own.size < least.size ? own : least;
    }
    for (size_t i = 0; i < self->pinning_count; i++) {
        cmr_margin own = cmr_pin_margin(self, pinned_switch(self, i), t, y);
        least = own.size < least.size ? own : least;
    }
    return least;
}

bool cmr_are_exits_taken(cmr_constraints *self, const cmr_exit *exits, size_t count, double t,
                         const double *point)
{
    gather(self, exits, count, t, point);
    bool are_taken = !self->is_too_many && cmr_constraint_margin(self, t, point).size >= 0;
    for (size_t i = 0; are_taken && i < count; i++) {
        uint32_t function = exits[i].slider.function;
        are_taken = exits[i].side == 0 ||
                    exits[i].side * slope_after(self, function, CMR_ABSENT, t, point, 0) > 0;
    }
    cmr_constraints_gather(self, t, point);
    return are_taken;
}
