/* Finds where a slide or a pin ends. Its margin comes from the rates, which have no bounds, so it
 * is sampled: more finely where a line does not predict it, for its size. */
#include "instance/step/follow.h"

#include "roots/refine.h"

typedef struct scan {
    cmr_instance *instance;
    cmr_status status;
} scan;

static cmr_sample sample_margin(void *context, double t)
{
    scan *self = context;
    cmr_instance *instance = self->instance;
    double *point = instance->workspace.other_point;
    if (self->status == CMR_OK) {
        self->status = cmr_step_point(instance, t, point);
    }
    if (self->status != CMR_OK) {
        return (cmr_sample){.t = t, .value = -1};
    }
    return (cmr_sample){.t = t,
                        .value = cmr_constraint_margin(&instance->constraints, t, point).size};
}

static bool has_let_go(const void *context, const cmr_sample *margin)
{
    (void)context;
    return margin->value < 0;
}

/* Whether the line through two samples finds a third well enough, for the least of the three. */
static bool is_in_line(cmr_sample a, cmr_sample b, cmr_sample other)
{
    double line = a.value + (other.t - a.t) / (b.t - a.t) * (b.value - a.value);
    double least = cmr_min(other.value, cmr_min(a.value, b.value));
    return !(fabs(other.value - line) > CMR_MARGIN_AGREEMENT * least);
}

static void keep(cmr_step *step, cmr_sample earlier, cmr_sample latest)
{
    step->margins[0] = earlier;
    step->margins[1] = latest;
    step->margin_count = 2;
}

cmr_status cmr_find_release(cmr_instance *instance, double until, double *time)
{
    cmr_step *step = &instance->step;
    scan self = {instance, CMR_OK};
    cmr_residual margin = {.sample = sample_margin, .context = &self};
    double end = cmr_min(until, *time);
    double from = instance->state.run.time;
    if (from >= end) {
        return CMR_OK;
    }
    bool has_past = step->margin_count == 2 && step->margins[1].t == from;
    cmr_sample left = has_past ? step->margins[1] : sample_margin(&self, from);
    double width = end - from;
    double least_width = cmr_max(ldexp(width, -CMR_MARGIN_DEPTH), cmr_probe_step(end));
    while (left.t < end) {
        cmr_sample right = sample_margin(&self, left.t + width < end ? left.t + width : end);
        width = right.t - left.t;
        /* The last sample but one serves as the third, unless it is much nearer than the next. */
        bool is_foreseen = has_past && width <= 2 * (left.t - step->margins[0].t) &&
                           right.value >= 0 && is_in_line(step->margins[0], left, right);
        cmr_sample inner =
            is_foreseen ? left : sample_margin(&self, left.t + CMR_INNER_POINT * width);
        right = inner.value < 0 && inner.t > left.t ? inner : right;
        if (right.value < 0) {
            *time = cmr_bisect(&margin, left.t, right, has_let_go, NULL).t;
            break;
        }
        if (is_foreseen || width <= least_width || is_in_line(left, right, inner)) {
            keep(step, left, right);
            has_past = true;
            left = right;
            width *= 2;
        } else {
            width /= 2;
        }
    }
    return self.status;
}
