/* Which way a residual is moving at an instant: by what the search saw if nothing has changed
 * since, and otherwise by the model's rates a probe step later, when even a slow start has begun to
 * show. */
#include "events/event_function.h"
#include "events/instant/stages.h"

/* A switch that is not visited is off its boundary, so its lasting lock is right already. */
void cmr_lock_visited(cmr_instant *instant, cmr_lock_time when, cmr_lock_extent which)
{
    if (!cmr_can_lock(instant)) {
        return;
    }
    CMR_EACH_VISITED(function, instant)
    {
        const cmr_visit *visit = cmr_visit_of(instant, function);
        const cmr_function_state *state =
            when == CMR_AS_BEFORE ? &visit->before : cmr_state_at(instant, function);
        const cmr_event_function *sides = &instant->table->functions[function];
        double mode = which == CMR_EVERY_SWITCH && sides->is_lockable
                          ? state->mode
                          : cmr_lasting_lock(sides, state);
        cmr_rhs_lock(instant->constraints->rhs, function,
                     isnan(visit->trial_mode) ? mode : visit->trial_mode);
    }
}

void cmr_return_to_point(cmr_instant *instant)
{
    cmr_cache_move(instant->cache,
                   (cmr_tangent){.time = instant->t,
                                 .time_slope = 1,
                                 .point = instant->events->state->point,
                                 .slopes = instant->workspace->slopes,
                                 .along = instant->constraints ? NULL : instant->step});
}

void cmr_gather_constraints(cmr_instant *instant)
{
    cmr_constraints *constraints = instant->constraints;
    if (!instant->constraints_changed || instant->gathered_version == instant->version) {
        return;
    }
    for (size_t i = 0; i < constraints->pinning_count; i++) {
        uint32_t function = cmr_function_of(instant->table, constraints->pinning_rules[i]);
        cmr_function_state *state = cmr_state_at(instant, function);
        if (state->pins != CMR_ABSENT && cmr_state_at(instant, state->pins)->zero != CMR_PINNED) {
            cmr_touch(instant, function);
            state->pins = CMR_ABSENT;
        }
    }
    cmr_constraints_gather(constraints, instant->t, instant->events->state->point);
    instant->gathered_version = instant->version;
    cmr_return_to_point(instant);
}

/* Only the host knows where a supplied variable goes after the step. */
static void find_rates(cmr_instant *instant, double t, const double *point, double *rates)
{
    const cmr_interpolant *step = instant->step;
    size_t count = instant->constraints->rhs->state_count;
    if (count > 0) {
        cmr_constrained_rates(instant->constraints, t, point, rates);
    }
    for (size_t i = count; i < cmr_point_length(instant->table); i++) {
        rates[i] = step && instant->t < step->t1 ? cmr_interpolant_chord(step, i, t).slope : 0;
    }
}

/* A state that runs away would seem to reach any value within the resolution. Its speed holds for
 * no such time, so it counts for its sign alone. */
static void limit_unsteady_speeds(cmr_instant *instant)
{
    const cmr_saved_state *state = instant->events->state;
    cmr_instant_workspace *workspace = instant->workspace;
    double resolution = cmr_resolution(instant->t);
    bool has_looked_back = false;
    for (size_t i = 0; i < instant->constraints->rhs->state_count; i++) {
        double rate = workspace->rates[i];
        double size = cmr_max(fabs(state->point[i]),
                              cmr_max(fabs(state->strides[i]), fabs(state->initials[i + 1])));
        if (!(fabs(rate) * resolution > CMR_FAST_MOVE * size)) {
            continue;
        }
        if (!has_looked_back) {
            for (size_t k = 0; k < cmr_point_length(instant->table); k++) {
                workspace->other_point[k] = state->point[k] - resolution * workspace->rates[k];
            }
            find_rates(instant, instant->t, workspace->other_point, workspace->other_rates);
            has_looked_back = true;
        }
        /* One that is slowing down may be at the top of a low bounce, unless it is very fast. */
        double ratio = fabs(workspace->other_rates[i] / rate);
        double lately = instant->step ? cmr_max(size, fabs(instant->step->y0[i])) : size;
        if (!(ratio > CMR_UNSTEADY_SPEED) || isinf(rate) ||
            (ratio > 1 / CMR_UNSTEADY_SPEED && fabs(rate) * resolution > lately && lately > 0)) {
            workspace->slopes[i] = copysign(CMR_SAME_RATE * size / resolution, rate);
            instant->event.is_unsteady = true;
        }
    }
}

void cmr_update_slopes(cmr_instant *instant)
{
    cmr_instant_workspace *workspace = instant->workspace;
    if (!instant->constraints || instant->slopes_view == instant->view) {
        return;
    }
    cmr_gather_constraints(instant);
    cmr_lock_visited(instant, CMR_AS_NOW, CMR_EVERY_SWITCH);
    find_rates(instant, instant->t, instant->events->state->point, workspace->rates);
    cmr_copy_vector(workspace->slopes, workspace->rates, cmr_point_length(instant->table));
    limit_unsteady_speeds(instant);
    instant->slopes_view = instant->view;
    cmr_return_to_point(instant);
}

double cmr_slope_now(cmr_instant *instant, uint32_t function)
{
    if (cmr_variability_of(instant, function) == CMR_WITH_STATE) {
        cmr_update_slopes(instant);
    }
    return cmr_cache_slope(instant->cache, function);
}

static void look_ahead(cmr_instant *instant)
{
    cmr_instant_workspace *workspace = instant->workspace;
    size_t length = cmr_point_length(instant->table);
    double stage = cmr_probe_step(instant->t) / CMR_PROBE_STAGES;
    cmr_update_slopes(instant);
    cmr_copy_vector(workspace->ahead, instant->events->state->point, length);
    cmr_copy_vector(workspace->ahead_rates, workspace->slopes, length);
    for (unsigned k = 1; k <= CMR_PROBE_STAGES; k++) {
        for (size_t i = 0; i < length; i++) {
            double move = stage * workspace->ahead_rates[i];
            workspace->ahead[i] += isfinite(move) ? move : 0;
        }
        find_rates(instant, instant->t + k * stage, workspace->ahead, workspace->ahead_rates);
    }
    instant->ahead_view = instant->view;
}

/* At the cache's point: 0 if rounding could account for the slope, and NaN if there is none. */
static double sign_of_slope(cmr_value_cache *cache, uint32_t function)
{
    cmr_function_view view = {.cache = cache, .function = function};
    cmr_residual g = cmr_residual_along_tangent(&view);
    cmr_interval_dual bounds = cmr_bounds_over(&g, cache->at.time, cache->at.time);
    if (bounds.may_be_nan || bounds.may_jump) {
        return NAN;
    }
    return cmr_interval_holds(bounds.slope, 0) ? 0 : copysign(1, bounds.slope.low);
}

double cmr_direction_ahead(cmr_instant *instant, uint32_t function)
{
    if (instant->constraints && cmr_variability_of(instant, function) == CMR_WITH_STATE &&
        instant->ahead_view != instant->view) {
        look_ahead(instant);
    }
    cmr_cache_move(instant->cache,
                   (cmr_tangent){.time = instant->t + cmr_probe_step(instant->t),
                                 .time_slope = 1,
                                 .point = instant->workspace->ahead,
                                 .slopes = instant->workspace->ahead_rates,
                                 .along = instant->constraints ? NULL : instant->step});
    double sign = sign_of_slope(instant->cache, function);
    cmr_return_to_point(instant);
    return sign;
}

int cmr_direction_seen(const cmr_instant *instant, uint32_t function, double slope)
{
    const cmr_visit *visit = cmr_visit_of(instant, function);
    const cmr_root *root = &instant->events->roots[function];
    const cmr_function_state *state = cmr_state_at(instant, function);
    bool is_as_it_arrived =
        !(fabs(slope - visit->arrival_slope) > CMR_SAME_RATE * fabs(visit->arrival_slope));
    bool was_seen =
        state->zero == CMR_ENTERING && !visit->has_changed && root->level == state->level;
    return was_seen && is_as_it_arrived ? root->direction : 0;
}

int cmr_direction(cmr_instant *instant, uint32_t function)
{
    double arrival_slope = cmr_visit_of(instant, function)->arrival_slope;
    int seen = cmr_direction_seen(instant, function, arrival_slope);
    if (seen != 0 &&
        (cmr_variability_of(instant, function) != CMR_WITH_STATE || !instant->rates_changed ||
         (!instant->was_edited &&
          cmr_direction_seen(instant, function, cmr_slope_now(instant, function)) != 0))) {
        return seen;
    }
    double ahead = cmr_direction_ahead(instant, function);
    return isnan(ahead) ? seen : (int)ahead;
}

bool cmr_departs(cmr_instant *instant, uint32_t function)
{
    return !isfinite(cmr_slope_now(instant, function)) ||
           sign_of_slope(instant->cache, function) != 0 ||
           cmr_direction_ahead(instant, function) != 0;
}
