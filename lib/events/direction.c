/* Which way a gap is moving at an instant: by what the search saw if nothing has changed since, and
 * otherwise by the model's rates a moment later, when even a slow start has begun to show. */
#include "events/handle_event.h"

/* So many Euler steps make up the moment; each reveals one more order of derivative. */
enum { STEPS_AHEAD = 3 };

static double slope_on_path(const cmr_instant *instant, uint32_t input)
{
    const cmr_path *path = &instant->instance->path;
    uint32_t lane = instant->plan->inputs[input].lane;
    /* Only the host knows where a supplied variable goes after the step. */
    bool is_past = instant->t >= path->t1 && !instant->occasion->is_scouting;
    if (!instant->instance->step.has_rest || is_past) {
        return 0;
    }
    if (path->is_fitted && lane < path->lane_count) {
        return cmr_path_at(path, lane, instant->t).slope;
    }
    return (path->y1[input - 1] - path->y0[input - 1]) / (path->t1 - path->t0);
}

/* Fills the slopes of the states, and of the supplied variables that the tape reads. */
static void find_slopes(cmr_instant *instant, double t, const double *point, double *slopes)
{
    cmr_instance *instance = instant->instance;
    bool uses_rates = !instant->occasion->is_scouting && instance->state_count > 0;
    if (uses_rates) {
        cmr_hold_all_branches(instant);
        cmr_rhs_held_rates(&instance->rhs, t, point, slopes);
    }
    for (uint32_t i = 0; i < instant->plan->mover_count; i++) {
        uint32_t input = instant->plan->movers[i];
        if (!uses_rates || input > instance->state_count) {
            slopes[input - 1] = slope_on_path(instant, input);
        }
    }
}

void cmr_place_point(cmr_instant *instant)
{
    const cmr_plan *plan = instant->plan;
    double *slopes = instant->journal->rates;
    if (plan->mover_count > 0) {
        find_slopes(instant, instant->t, instant->point, slopes);
    }
    for (uint32_t i = 0; i < plan->mover_count; i++) {
        uint32_t input = plan->movers[i];
        cmr_sheet_put(instant->sheet, input,
                      (cmr_dual){instant->point[input - 1], slopes[input - 1]});
    }
    cmr_sheet_move(instant->sheet, instant->t);
    instant->slopes_version = instant->version;
}

void cmr_update_slopes(cmr_instant *instant)
{
    if (instant->slopes_version != instant->version) {
        cmr_place_point(instant);
    }
}

double cmr_gap_slope(cmr_instant *instant, uint32_t watch)
{
    const cmr_switch *sides = &instant->plan->watches[watch].sides;
    double left = cmr_sheet_get(instant->sheet, sides->left).slope;
    return left - cmr_sheet_get(instant->sheet, sides->right).slope;
}

static void look_ahead(cmr_instant *instant)
{
    cmr_journal *journal = instant->journal;
    size_t length = instant->instance->path.length;
    double step = cmr_moment(instant->t) / STEPS_AHEAD;
    cmr_update_slopes(instant);
    cmr_copy_vector(journal->ahead, instant->point, length);
    cmr_copy_vector(journal->ahead_rates, journal->rates, length);
    for (unsigned k = 1; k <= STEPS_AHEAD; k++) {
        for (size_t i = 0; i < length; i++) {
            double move = step * journal->ahead_rates[i];
            journal->ahead[i] += isfinite(move) ? move : 0;
        }
        find_slopes(instant, instant->t + k * step, journal->ahead, journal->ahead_rates);
    }
    instant->ahead_version = instant->version;
}

/* 0 if rounding could account for the slope, and NaN if there is none. */
static double sign_of_slope(cmr_interval_dual gap)
{
    if (gap.may_be_nan || gap.may_jump) {
        return NAN;
    }
    return cmr_interval_holds(gap.slope, 0) ? 0 : copysign(1, gap.slope.low);
}

static double heading_ahead(cmr_instant *instant, uint32_t watch)
{
    const cmr_watch *watched = &instant->plan->watches[watch];
    const cmr_journal *journal = instant->journal;
    cmr_scratch *scratch = instant->sheet->scratch;
    if (watched->motion == CMR_DRIVEN && instant->ahead_version != instant->version) {
        look_ahead(instant);
    }
    cmr_sheet_focus(instant->sheet, &watched->sides);
    for (size_t i = 0; i < scratch->focus.leaf_count; i++) {
        cmr_ref leaf = scratch->focus.leaves[i];
        uint32_t input = instant->plan->tape.nodes[leaf].index;
        cmr_dual at = {instant->t + cmr_moment(instant->t), 1};
        if (input > 0) {
            at = (cmr_dual){journal->ahead[input - 1], journal->ahead_rates[input - 1]};
        }
        if (!isfinite(at.value) || !isfinite(at.slope)) {
            return NAN;
        }
        scratch->enclosures[leaf] = (cmr_interval_dual){.value = cmr_interval_of(at.value),
                                                        .slope = cmr_interval_of(at.slope)};
    }
    cmr_sheet_enclose(instant->sheet, &scratch->focus);
    return sign_of_slope(cmr_sheet_gap(instant->sheet, &watched->sides, 0));
}

static bool goes_on_as_it_arrived(cmr_instant *instant, uint32_t watch)
{
    if (instant->plan->watches[watch].motion != CMR_DRIVEN || !instant->rates_changed ||
        cmr_chatters(&instant->tracker->records[watch])) {
        return true;
    }
    cmr_update_slopes(instant);
    double before = instant->journal->visits[watch].arrival_slope;
    return !instant->was_edited &&
           !(fabs(cmr_gap_slope(instant, watch) - before) > 1e-9 * fabs(before));
}

int cmr_switch_heading(cmr_instant *instant, uint32_t watch)
{
    const cmr_record *record = &instant->tracker->records[watch];
    const cmr_visit *visit = &instant->journal->visits[watch];
    bool was_seen = record->contact == CMR_MEETING && !visit->has_changed &&
                    record->found.heading != 0 && record->found.level == record->level;
    if (was_seen && goes_on_as_it_arrived(instant, watch)) {
        return record->found.heading;
    }
    double heading = heading_ahead(instant, watch);
    bool was_pushed_off = heading == 0 && visit->before.contact == CMR_RESTING;
    if (was_seen && (isnan(heading) || was_pushed_off)) {
        return record->found.heading;
    }
    return isnan(heading) ? 0 : (int)heading;
}

bool cmr_rule_departs(cmr_instant *instant, uint32_t watch)
{
    const cmr_watch *watched = &instant->plan->watches[watch];
    if (watched->motion == CMR_DRIVEN) {
        cmr_update_slopes(instant);
    }
    if (!isfinite(cmr_gap_slope(instant, watch))) {
        return true;
    }
    cmr_sheet_focus(instant->sheet, &watched->sides);
    return sign_of_slope(cmr_sheet_gap_nearby(instant->sheet, &watched->sides, 0, 0)) != 0 ||
           heading_ahead(instant, watch) != 0;
}
