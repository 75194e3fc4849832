/* Tells a run that has stopped advancing from one that only takes many steps. */
#include "instance/messages.h"
#include "instance/step/follow.h"

/* By how much a state's rate is greater this far below it than this far above. */
static double push_back(cmr_instance *instance, size_t state, double distance)
{
    double *point = instance->vectors;
    double *rates = point + instance->interpolant.length;
    double push = 0;
    cmr_copy_vector(point, instance->state.point, instance->interpolant.length);
    for (int side = -1; side <= 1; side += 2) {
        point[state] = instance->state.point[state] + side * distance;
        cmr_constrained_rates(&instance->constraints, instance->state.run.time, point, rates);
        push -= side * rates[state];
    }
    return push;
}

/* A jump pushes back as hard from near as from far. What is only stiff pushes in proportion.
 * Returns the size of one that is within `reach`, or 0. */
static double find_jump(cmr_instance *instance, size_t state, double reach)
{
    double jump = push_back(instance, state, reach);
    for (int k = 1; jump > 0 && k <= CMR_HELD_DOUBLINGS; k++) {
        double ratio = push_back(instance, state, ldexp(reach, k)) / jump;
        jump = ratio > 1 / CMR_LEVEL_FACTOR && ratio < CMR_LEVEL_FACTOR ? jump : 0;
    }
    return jump;
}

/* The input of a state that is held at a jump which is no switch, as x / sqrt(x x + y y) has at the
 * origin; or 0. An integrator can only chatter there, so its step does not go as the rates say. */
static uint32_t find_held_state(cmr_instance *instance, double t1, double mean_step)
{
    const cmr_interpolant *step = &instance->interpolant;
    const double *point = instance->state.point;
    double *first = instance->vectors + 2 * step->length;
    double *last = first + step->length;
    cmr_constrained_rates(&instance->constraints, instance->state.run.time, point, first);
    cmr_constrained_rates(&instance->constraints, t1, step->y1, last);
    for (size_t i = 0; i < cmr_own_count(instance->table->system, step->state_count); i++) {
        double slope = (step->y1[i] - point[i]) / instance->progress.last_step;
        double misfit = fabs(slope - (first[i] + last[i]) / 2) / CMR_HELD_MISFIT;
        double speed = cmr_max(fabs(first[i]), fabs(last[i]));
        double jump =
            misfit > speed ? find_jump(instance, i, CMR_HELD_REACH * speed * mean_step) : 0;
        if (jump > 0 && jump < misfit) {
            return (uint32_t)i + 1;
        }
    }
    return 0;
}

cmr_status cmr_check_progress(cmr_instance *instance, double t1)
{
    cmr_progress *progress = &instance->progress;
    const cmr_run_state *run = &instance->state.run;
    double mean = (run->time - progress->from) / CMR_STALL_STEPS;
    double end = isfinite(instance->step.end) ? instance->step.end : t1;
    const cmr_function_state *suspect = progress->chattering == CMR_ABSENT
                                            ? NULL
                                            : &instance->state.functions[progress->chattering];
    if (suspect && !suspect->is_asleep && suspect->since < progress->from) {
        progress->chattering = CMR_ABSENT;
    }
    progress->from = run->time;
    progress->step_count = 0;
    double span = end - run->began;
    if (!(mean < CMR_CHATTER_STALL * span) || instance->state_count == 0) {
        return CMR_OK;
    }
    bool has_shrunk = mean < CMR_SHRUNKEN_STEP * progress->longest_step;
    bool is_endless =
        mean < CMR_PLAIN_STALL * span && mean < CMR_UNEVEN_STEP * progress->longest_step;
    uint32_t held = has_shrunk || is_endless ? find_held_state(instance, t1, mean) : 0;
    bool has_cause =
        progress->chattering != CMR_ABSENT || mean < CMR_PLAIN_STALL * (t1 - run->began);
    if (held == 0 && !(has_shrunk && has_cause)) {
        return CMR_OK;
    }
    cmr_step_drop(instance);
    return cmr_explain_stall(instance, mean, held);
}
