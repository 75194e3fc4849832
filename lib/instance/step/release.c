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

cmr_status cmr_find_release(cmr_instance *instance, double until, double *time)
{
    scan self = {instance, CMR_OK};
    cmr_residual margin = {.sample = sample_margin, .context = &self};
    double end = cmr_min(until, *time);
    double from = instance->state.run.time;
    if (from >= end) {
        return CMR_OK;
    }
    cmr_sample left = sample_margin(&self, from);
    double width = end - from;
    double least_width = cmr_max(ldexp(width, -CMR_MARGIN_DEPTH), cmr_probe_step(end));
    while (left.t < end) {
        double to = left.t + width < end ? left.t + width : end;
        cmr_sample inner = sample_margin(&self, left.t + CMR_INNER_POINT * (to - left.t));
        cmr_sample right = inner.value < 0 && inner.t > left.t ? inner : sample_margin(&self, to);
        if (right.value < 0) {
            *time = cmr_bisect(&margin, left.t, right, has_let_go, NULL).t;
            break;
        }
        double line = left.value + CMR_INNER_POINT * (right.value - left.value);
        double least = cmr_min(inner.value, cmr_min(left.value, right.value));
        if (fabs(inner.value - line) > CMR_MARGIN_AGREEMENT * least && to - left.t > least_width) {
            width = (to - left.t) / 2;
        } else {
            width = 2 * (to - left.t);
            left = right;
        }
    }
    return self.status;
}
