/* The upstroke of an exponential neuron ends in less time than a double can resolve, so no
 * integrator gets to its peak. That last stretch is followed here, by Heun's method, with a time
 * step that need not show in the time. */
#include "events/event_function.h"
#include "events/schedule.h"
#include "instance/step/follow.h"

typedef struct chase {
    cmr_instance *instance;
    double t, elapsed;
    double *y, *rates, *next, *next_rates;
    bool is_infinite; /* a rate is: `rates` then has only the signs of those that are */

    /* The root that is nearest at the present speeds. */
    uint32_t function;
    double level, slope, lead;
} chase;

static cmr_sample sample(const chase *self, const double *y, const double *rates, uint32_t function,
                         double level)
{
    cmr_value_cache *cache = &self->instance->events.cache;
    cmr_cache_move(cache, (cmr_tangent){self->t, self->is_infinite ? 0 : 1, y, rates, NULL, 0});
    return cmr_sample_function(cache, function, level);
}

static void find_rates(const chase *self, const double *y, double *rates)
{
    cmr_instance *instance = self->instance;
    cmr_constrained_rates(&instance->constraints, self->t, y, rates);
    size_t own_count = cmr_own_count(instance->table->system, instance->state_count);
    for (size_t i = own_count; i < instance->interpolant.length; i++) {
        rates[i] = 0;
    }
}

static unsigned boundaries_ahead(const cmr_events *events, uint32_t function, cmr_boundary *found)
{
    const cmr_function_state *state = cmr_state_of(events, function);
    if (cmr_is_near_zero(state) || state->is_asleep || cmr_is_in_debt(events, function)) {
        return 0;
    }
    return cmr_boundaries_of(events, function, found);
}

static bool aim(chase *self)
{
    const cmr_events *events = &self->instance->events;
    size_t count = self->instance->state_count;
    find_rates(self, self->y, self->rates);
    for (size_t i = 0; i < count; i++) {
        self->is_infinite = self->is_infinite || isinf(self->rates[i]);
    }
    for (size_t i = 0; self->is_infinite && i < count; i++) {
        self->rates[i] = isinf(self->rates[i]) ? copysign(1, self->rates[i]) : 0;
    }
    self->lead = INFINITY;
    for (size_t i = 0; i < events->scope->function_count; i++) {
        uint32_t function = events->scope->functions[i];
        cmr_boundary boundaries[2];
        if (self->is_infinite && !cmr_is_tested(events->table, function)) {
            continue;
        }
        for (unsigned k = boundaries_ahead(events, function, boundaries); k-- > 0;) {
            cmr_sample g = sample(self, self->y, self->rates, function, boundaries[k].level);
            double lead = -g.value / g.slope;
            if (lead > 0 && lead < self->lead) {
                self->function = function;
                self->level = boundaries[k].level;
                self->slope = g.slope;
                self->lead = lead;
            }
        }
    }
    return self->lead < INFINITY;
}

static void move(const chase *self, double *to, const double *from, const double *rates,
                 double lead)
{
    for (size_t i = 0; i < self->instance->interpolant.length; i++) {
        to[i] = from[i] + lead * rates[i];
    }
}

/* The share by which the speed toward the root has changed, this far along the rates. */
static double speedup(const chase *self, double step)
{
    move(self, self->next, self->y, self->rates, step);
    find_rates(self, self->next, self->next_rates);
    double slope = sample(self, self->y, self->next_rates, self->function, self->level).slope;
    return slope / self->slope - 1;
}

/* Halves `*step` until it changes the speed by little enough, and returns that share. Its end alone
 * does not tell: v * v is the same at -v, on the far side of all the slow part. */
static double try_step(const chase *self, double *step)
{
    for (;;) {
        double inner = speedup(self, CMR_INNER_POINT * *step);
        double change = speedup(self, *step);
        if ((fabs(inner) <= CMR_MOST_SPEEDUP && fabs(change) <= CMR_MOST_SPEEDUP) ||
            *step < DBL_MIN) {
            return change;
        }
        *step /= 2;
    }
}

typedef enum ending { NO_RUNAWAY, ARRIVED, SLOWED_DOWN } ending;

/* A state that is reset to far below its threshold runs away backward, and slows down again. */
static ending pursue(chase *self, double latest, double last_step)
{
    double resolution = cmr_probe_step(self->t);
    double widest = cmr_max(CMR_RUNAWAY_STEP * resolution, last_step);
    double longest = latest - self->t + CMR_RUNAWAY_STEP * resolution;
    double step = widest;
    double first_lead = NAN;
    bool was_unresolved = false;
    for (unsigned i = 0; i < CMR_RUNAWAY_STEPS && self->elapsed <= longest && aim(self); i++) {
        first_lead = i == 0 ? self->lead : first_lead;
        if (self->is_infinite) {
            return ARRIVED;
        }
        step = cmr_min(2 * step, widest);
        double change = try_step(self, &step);
        bool is_steady = !(fabs(change) >= CMR_LEAST_SPEEDUP) && step == widest;
        if (is_steady && (i == 0 || last_step == 0)) {
            return last_step > 0 && self->lead <= resolution ? ARRIVED : NO_RUNAWAY;
        }
        if (self->lead <= step || (self->lead <= resolution &&
                                   (change > 0 || self->lead <= CMR_SETTLED_LIMIT * first_lead))) {
            return ARRIVED;
        }
        /* The integrator is more accurate, so it takes over as soon as it can. */
        was_unresolved = was_unresolved || step < resolution;
        if (was_unresolved && change <= 0 && step >= CMR_RUNAWAY_STEP * resolution &&
            last_step > 0) {
            return SLOWED_DOWN;
        }
        if (is_steady) {
            return first_lead <= resolution ? SLOWED_DOWN : NO_RUNAWAY;
        }
        move(self, self->y, self->y, self->rates, step / 2);
        move(self, self->y, self->y, self->next_rates, step / 2);
        self->elapsed += step;
    }
    return NO_RUNAWAY;
}

/* Newton's method along the rates, from `y` to `next`. */
static void close_in(chase *self)
{
    for (unsigned i = 0; i < CMR_NEWTON_STEPS; i++) {
        cmr_sample g = sample(self, self->next, self->rates, self->function, self->level);
        if (isfinite(g.value / g.slope)) {
            move(self, self->next, self->next, self->rates, -g.value / g.slope);
        }
    }
    self->elapsed += self->is_infinite ? 0 : self->lead;
}

static void set_roots(const chase *self, double t, bool has_arrived)
{
    cmr_events *events = &self->instance->events;
    for (size_t i = 0; i < events->scope->function_count; i++) {
        uint32_t function = events->scope->functions[i];
        cmr_boundary boundaries[2];
        cmr_revise(events, function);
        for (unsigned k = boundaries_ahead(events, function, boundaries); k-- > 0;) {
            double level = boundaries[k].level;
            cmr_sample before = sample(self, self->y, self->rates, function, level);
            double after = sample(self, self->next, self->rates, function, level).value;
            if (after / before.value <= CMR_SAME_RATE ||
                (has_arrived && function == self->function && level == self->level)) {
                cmr_root root = {t,     t,    INFINITY, level, CMR_ROOT, (int8_t)-before.side,
                                 false, false};
                cmr_set_root(events, function, root);
            }
        }
    }
}

/* The sensitivities have stood still. In so short a time, all that a parameter does is to make the
 * run early or late, so they grow as the rates do. */
static void carry_sensitivities(chase *self, bool has_arrived)
{
    cmr_instance *instance = self->instance;
    size_t width = instance->tangents.width;
    size_t own_count = cmr_own_count(instance->table->system, instance->state_count);
    const double *start = instance->state.point;
    find_rates(self, start, self->rates);
    find_rates(self, self->next, self->next_rates);
    self->is_infinite = true; /* so that time stands still in the samples */
    double speed = sample(self, start, self->rates, self->function, self->level).slope;
    double last = sample(self, start, self->next_rates, self->function, self->level).slope;
    if (has_arrived && !(fabs(last) > fabs(speed) / 2)) {
        cmr_raise_doubt(&instance->tangents, CMR_DOUBT_STALL, self->function, CMR_ABSENT);
    }
    double fastest = 0;
    for (size_t i = 0; i < own_count; i++) {
        fastest = cmr_max(fastest, fabs(self->rates[i]));
    }
    memset(self->y, 0, instance->interpolant.length * sizeof *self->y);
    for (size_t k = 0; k < width; k++) {
        for (size_t i = 0; i < own_count; i++) {
            self->y[i] = start[own_count + i * width + k];
        }
        double lead = sample(self, start, self->y, self->function, self->level).slope / speed;
        for (size_t i = 0; i < own_count; i++) {
            /* Several states may run away together, each with a lead of its own. */
            bool runs_away = fabs(self->rates[i]) > CMR_SAME_MIX * fastest;
            double carried =
                runs_away ? cmr_chain(self->next_rates[i], self->y[i] / self->rates[i])
                          : self->y[i] + cmr_chain(self->next_rates[i] - self->rates[i], lead);
            if (isfinite(carried)) {
                self->next[own_count + i * width + k] = carried;
            } else {
                cmr_raise_doubt(&instance->tangents, CMR_DOUBT_NOT_FINITE, self->function,
                                (uint32_t)k);
            }
        }
    }
}

bool cmr_follow_runaway(cmr_instance *instance, double latest, double last_step)
{
    cmr_saved_state *state = &instance->state;
    size_t length = instance->interpolant.length;
    chase self = {.instance = instance,
                  .t = state->run.time,
                  .y = instance->vectors,
                  .rates = instance->vectors + length,
                  .next = instance->vectors + 2 * length,
                  .next_rates = instance->vectors + 3 * length};
    latest = cmr_min(latest, cmr_min_tree_earliest(&instance->events.time_events));
    cmr_copy_vector(self.y, state->point, length);
    /* An infinite rate would go from root to root for ever. */
    size_t most = CMR_SPARE_ROUNDS + 2 * (size_t)instance->table->function_count;
    ending end = instance->state_count > 0 && instance->progress.runaway_count++ < most
                     ? pursue(&self, latest, last_step)
                     : NO_RUNAWAY;
    if (end == NO_RUNAWAY) {
        return false;
    }
    cmr_copy_vector(self.next, self.y, length);
    if (end == ARRIVED) {
        close_in(&self);
    }
    if (cmr_first_not_finite(self.next, length) < length) {
        return false;
    }
    state->run.time = cmr_max(self.t, cmr_min(self.t + self.elapsed, latest));
    set_roots(&self, state->run.time, end == ARRIVED);
    if (instance->tangents.width > 0) {
        carry_sensitivities(&self, end == ARRIVED);
    }
    cmr_copy_vector(state->point, self.next, length);
    return true;
}
