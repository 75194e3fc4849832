/* A ball must not fall through the floor. A bounce lower than the integrator's tolerance is noise
 * to it, so the path may go straight through, or come back while the model's ball is still rising.
 */
#include "events/messages.h"
#include "instance/step.h"

static const double retry_fraction = 0.125;

/* CMR_OK, with whether the model has the gap moving as the bounce left it at time `t`. */
static cmr_status ask_model(cmr_instance *instance, uint32_t watch, double t, bool *is_rebounding)
{
    cmr_status status = cmr_step_move_to(instance, t);
    int8_t rebound = instance->tracker.records[watch].rebound;
    *is_rebounding = status == CMR_OK && cmr_slope_of_gap(instance, watch) * rebound > 0;
    return status;
}

static cmr_status check_rebound(cmr_instance *instance, uint32_t watch)
{
    const cmr_finding *found = &instance->tracker.records[watch].found;
    bool went_through = found->kind == CMR_FOUND_REVERSAL;
    bool is_rebounding = true;
    cmr_status status =
        went_through ? CMR_OK : ask_model(instance, watch, found->time, &is_rebounding);
    if (!is_rebounding) {
        return status;
    }
    double from = instance->tracker.now;
    double length = retry_fraction * (instance->path.t1 - from);
    status = ask_model(instance, watch, from, &is_rebounding);
    if (is_rebounding && length > cmr_moment(from)) {
        return cmr_step_retake(instance, from, from + length);
    }
    if (status != CMR_OK || !cmr_is_rule(instance->plan, watch) ||
        !(went_through || is_rebounding)) {
        return status;
    }
    cmr_step_drop(instance);
    return cmr_explain_lost_rebound(instance, watch - instance->plan->switch_count);
}

cmr_status cmr_check_rebounds(cmr_instance *instance, double t)
{
    const cmr_tracker *tracker = &instance->tracker;
    cmr_status status = CMR_OK;
    for (size_t i = 0; status == CMR_OK && i < tracker->scope->watch_count; i++) {
        const cmr_record *record = &tracker->records[tracker->scope->watches[i]];
        if (record->rebound != 0 && record->found.heading == -record->rebound &&
            record->found.time <= t + cmr_sliver(t) && !cmr_chatters(record)) {
            status = check_rebound(instance, tracker->scope->watches[i]);
        }
    }
    return status;
}
