/* A piece is halved until its bounds decide it, and the next begins twice as wide. */
#include "roots/isolate.h"

/* Bounds alone decide the first this many pieces tried, however they overestimate. */
enum { STRICT_ENCLOSURES = 256 };
/* After this many pieces that no cutting could decide, the shortest piece begins to grow. */
enum { FORCED_PIECES = 64 };
/* So it does after this many that bounds with a pole in them have kept short. */
enum { HINDERED_PIECES = 20000 };
enum { PARTS = 8 };

cmr_sample cmr_cutter_sample(const cmr_cutter *cutter, double t)
{
    cmr_sheet *sheet = cutter->sheet;
    const cmr_plan *plan = sheet->plan;
    const cmr_slice *focus = &sheet->scratch->focus;
    for (size_t i = 0; i < focus->leaf_count; i++) {
        uint32_t input = plan->tape.nodes[focus->leaves[i]].index;
        sheet->cells[focus->leaves[i]] =
            input == 0 ? (cmr_dual){t, 1} : cmr_path_at(cutter->path, plan->inputs[input].lane, t);
    }
    cmr_sheet_differentiate(sheet);
    cmr_dual left = sheet->cells[cutter->sides->left];
    cmr_dual right = sheet->cells[cutter->sides->right];
    right.value += cutter->level;
    bool has_side = !cutter->sides->is_stair || isfinite(left.value);
    return (cmr_sample){.t = t,
                        .gap = left.value - right.value,
                        .slope = left.slope - right.slope,
                        .side = has_side ? cmr_side_of(left.value, right.value) : NAN,
                        .allowance = cmr_allowance(sheet->tolerance, left.value, right.value)};
}

static cmr_interval_dual enclose(const cmr_cutter *cutter, double from, double to)
{
    cmr_sheet *sheet = cutter->sheet;
    const cmr_plan *plan = sheet->plan;
    const cmr_slice *focus = &sheet->scratch->focus;
    for (size_t i = 0; i < focus->leaf_count; i++) {
        uint32_t input = plan->tape.nodes[focus->leaves[i]].index;
        sheet->scratch->enclosures[focus->leaves[i]] =
            input == 0 ? (cmr_interval_dual){.value = {from, to}, .slope = {1, 1}}
                       : cmr_path_enclose(cutter->path, plan->inputs[input].lane, from, to);
    }
    cmr_sheet_enclose(sheet, focus);
    return cmr_sheet_gap(sheet, cutter->sides, cutter->level);
}

static bool is_smooth(cmr_interval_dual gap)
{
    return !gap.may_be_nan && !gap.may_jump;
}

static double width_of(cmr_interval range)
{
    return range.high - range.low;
}

static double magnitude_of(cmr_interval range)
{
    return cmr_max(fabs(range.low), fabs(range.high));
}

double cmr_cutter_noise(const cmr_cutter *cutter, double t)
{
    cmr_interval_dual gap = enclose(cutter, t, t);
    return gap.may_jump || cmr_interval_is_empty(gap.value) ? INFINITY : width_of(gap.value);
}

bool cmr_cutter_may_be_zero(const cmr_cutter *cutter, double t)
{
    return cmr_gap_may_close(enclose(cutter, t, t));
}

bool cmr_cutter_is_sure(const cmr_cutter *cutter, double t)
{
    cmr_interval_dual gap = enclose(cutter, t, t);
    return !gap.may_jump || !cmr_interval_holds(gap.value, 0);
}

/* Sides that are equal are about as large as each other, so the smaller bound will do. */
static double allowance_within(const cmr_sheet *sheet, const cmr_switch *sides, double level)
{
    const cmr_interval_dual *enclosures = sheet->scratch->enclosures;
    double size = cmr_min(magnitude_of(enclosures[sides->left].value),
                          magnitude_of(enclosures[sides->right].value) + fabs(level));
    return cmr_allowance(sheet->tolerance, size, size);
}

double cmr_clear_side(const cmr_sheet *sheet, const cmr_switch *sides, double level,
                      cmr_interval_dual gap, bool needs_side)
{
    if (cmr_interval_is_empty(gap.value)) {
        return NAN;
    }
    if (sides->is_stair && !isfinite(magnitude_of(gap.value))) {
        return gap.value.low == gap.value.high ? NAN : 0;
    }
    if (needs_side && gap.may_be_nan) {
        return 0;
    }
    double margin = 2 * allowance_within(sheet, sides, level);
    if (gap.value.low > margin || gap.value.low == INFINITY) {
        return 1;
    }
    return gap.value.high < -margin || gap.value.high == -INFINITY ? -1 : 0;
}

/* From each end, the gap can move no faster than its slope allows. */
static cmr_interval narrow_by_slope(const cmr_cutter *cutter, cmr_interval_dual gap)
{
    double half = (cutter->right.t - cutter->left.t) / 2;
    double fall = cmr_max(-gap.slope.low, 0) * half;
    double rise = cmr_max(gap.slope.high, 0) * half;
    double low = cmr_min(cutter->left.gap - fall, cutter->right.gap - rise);
    double high = cmr_max(cutter->left.gap + rise, cutter->right.gap + fall);
    if (!(low <= high)) {
        return gap.value;
    }
    return (cmr_interval){cmr_min(cmr_max(low, gap.value.low), gap.value.high),
                          cmr_max(cmr_min(high, gap.value.high), gap.value.low)};
}

/* Whether each part has about its share of the spread of the whole piece's slope. */
static bool spreads_evenly(const cmr_cutter *cutter, double spread, double noise)
{
    double from = cutter->left.t;
    double width = (cutter->right.t - from) / PARTS;
    for (unsigned k = 0; k < PARTS; k++) {
        double share = width_of(enclose(cutter, from + k * width, from + (k + 1) * width).slope);
        if (!(share >= spread / PARTS / 4 && share <= 2 * spread / PARTS + noise)) {
            return false;
        }
    }
    return true;
}

/* Where large terms cancel, as in x - y for twin states, bounds stay far wider than the gap on any
 * piece that is worth cutting. Samples are trusted there if the bounds shrink in step with the
 * piece, which shows that no term has a feature finer than it. */
static bool is_simple_but_for_cancellation(const cmr_cutter *cutter, cmr_interval_dual gap)
{
    const cmr_sample *left = &cutter->left;
    const cmr_sample *right = &cutter->right;
    double spread = width_of(gap.slope);
    cmr_sample middle = cmr_cutter_sample(cutter, left->t + (right->t - left->t) / 2);
    double steepest = cmr_max(fabs(middle.slope), cmr_max(fabs(left->slope), fabs(right->slope)));
    if (!(steepest <= spread / 32)) {
        return false;
    }
    double noise = width_of(enclose(cutter, middle.t, middle.t).slope);
    bool turns_twice = (middle.slope - left->slope) * (right->slope - middle.slope) < 0 &&
                       middle.slope * left->slope < 0 && steepest > noise;
    return !turns_twice && spreads_evenly(cutter, spread, noise);
}

/* Bounds that are hardly wider than those of a single time cannot be improved by cutting. */
static bool is_all_noise(const cmr_cutter *cutter, cmr_interval value)
{
    double noise = cmr_cutter_noise(cutter, cutter->left.t);
    return isfinite(noise) && width_of(value) <= 2 * noise;
}

static bool decide(cmr_cutter *cutter)
{
    cutter->enclosure_count++;
    cmr_interval_dual gap = enclose(cutter, cutter->left.t, cutter->right.t);
    double allowance = allowance_within(cutter->sheet, cutter->sides, cutter->level);
    cutter->shape = CMR_CLEAR;
    if (cmr_clear_side(cutter->sheet, cutter->sides, cutter->level, gap, cutter->needs_side) != 0) {
        return true;
    }
    if (!is_smooth(gap)) {
        cutter->shape = CMR_BROKEN;
        return false;
    }
    cmr_interval value = narrow_by_slope(cutter, gap);
    double margin = cmr_max(2 * allowance, cutter->band);
    double clearance = cmr_max(value.low, -value.high);
    if (clearance > margin && clearance > cmr_cutter_noise(cutter, cutter->left.t)) {
        return true;
    }
    cutter->shape = CMR_MONOTONE;
    double least = cmr_min(cutter->left.allowance, cutter->right.allowance);
    return gap.slope.low >= 0 || gap.slope.high <= 0 ||
           magnitude_of(value) <= cmr_max(cmr_max(least, cutter->band), DBL_MIN) ||
           is_all_noise(cutter, value) ||
           (cutter->enclosure_count > STRICT_ENCLOSURES &&
            is_simple_but_for_cancellation(cutter, gap));
}

/* Bounds that never improve would otherwise make the search visit every double. */
static void note_forced_piece(cmr_cutter *cutter)
{
    if (++cutter->forced_count > FORCED_PIECES) {
        cutter->least_width = 1.25 * cmr_max(cutter->least_width, cutter->right.t - cutter->left.t);
    }
}

/* Near a pole whose divisor is a difference of large terms, as in 1 / (x x - 2 x + 1), each piece
 * is decided, but only at a length that would take millions of them to get past. */
static void note_decided_piece(cmr_cutter *cutter, bool was_hindered)
{
    cutter->unhindered_count = was_hindered ? 0 : cutter->unhindered_count + 1;
    cutter->hindered_count = cutter->unhindered_count > 4 ? 0 : cutter->hindered_count + 1;
    if (cutter->hindered_count > HINDERED_PIECES && was_hindered) {
        cutter->least_width = 2 * (cutter->right.t - cutter->left.t);
        cutter->forced_count += FORCED_PIECES;
    } else {
        cutter->least_width /= 2;
    }
}

static double next_after(double t)
{
    return nextafter(t, INFINITY);
}

static bool is_indivisible(const cmr_cutter *cutter, double from, double middle, double to)
{
    return middle <= from || middle >= to || to - from <= cmr_finest_time(cutter->end);
}

static void cut(cmr_cutter *cutter)
{
    double from = cutter->left.t;
    double to = cmr_min(cmr_max(from + cutter->width, next_after(from)), cutter->end);
    bool was_hindered = false;
    for (;;) {
        cutter->right = cmr_cutter_sample(cutter, to);
        if (decide(cutter)) {
            note_decided_piece(cutter, was_hindered);
            break;
        }
        was_hindered = was_hindered || cutter->shape == CMR_BROKEN;
        double middle = from + (to / 2 - from / 2);
        double shortest = from + cutter->least_width;
        if (is_indivisible(cutter, from, middle, to) || to <= shortest) {
            note_forced_piece(cutter);
            break;
        }
        to = cmr_max(middle, shortest);
    }
    /* Cancellation shows only on wide pieces, so now and then one is tried again. */
    bool tries_wide = cutter->piece_count % STRICT_ENCLOSURES == 0;
    cutter->width = (tries_wide ? 0x1p30 : 2) * (to - from);
}

cmr_sample cmr_cutter_bisect(const cmr_cutter *cutter, cmr_sample_test holds)
{
    double low = cutter->left.t;
    cmr_sample high = cutter->right;
    for (;;) {
        double t = low + (high.t / 2 - low / 2);
        if (is_indivisible(cutter, low, t, high.t)) {
            return high;
        }
        cmr_sample middle = cmr_cutter_sample(cutter, t);
        if (holds(cutter, &middle)) {
            high = middle;
        } else {
            low = t;
        }
    }
}

static bool has_turned(const cmr_cutter *cutter, const cmr_sample *sample)
{
    return cmr_side_of(sample->slope, 0) != cmr_side_of(cutter->left.slope, 0);
}

static bool has_changed_side(const cmr_cutter *cutter, const cmr_sample *sample)
{
    return !cmr_is_same(sample->side, cutter->left.side);
}

static void cut_short(cmr_cutter *cutter, cmr_sample_test holds)
{
    cutter->rest = cutter->right;
    cutter->right = cmr_cutter_bisect(cutter, holds);
    cutter->has_rest = cutter->right.t < cutter->rest.t;
}

void cmr_cutter_start(cmr_cutter *cutter, double from)
{
    cutter->right = cmr_cutter_sample(cutter, from);
    cutter->left = cutter->right;
    cutter->width = cutter->end - from;
    cutter->has_rest = false;
}

bool cmr_cutter_next(cmr_cutter *cutter)
{
    if (cutter->right.t >= cutter->end) {
        return false;
    }
    cutter->left = cutter->right;
    cutter->piece_count++;
    if (cutter->has_rest) {
        cutter->right = cutter->rest;
        cutter->has_rest = false;
        return true;
    }
    cut(cutter);
    if (cutter->shape == CMR_MONOTONE &&
        cmr_side_of(cutter->left.slope, 0) * cmr_side_of(cutter->right.slope, 0) < 0) {
        cut_short(cutter, has_turned);
    } else if (cutter->shape == CMR_BROKEN && has_changed_side(cutter, &cutter->right)) {
        cut_short(cutter, has_changed_side);
    }
    return true;
}

/* Newton's method, kept inside the bracket, and giving way to bisection when it slows. */
cmr_sample cmr_cutter_find_root(const cmr_cutter *cutter, double side)
{
    cmr_sample low = cutter->left;
    cmr_sample high = cutter->right;
    cmr_sample latest = fabs(low.gap) < fabs(high.gap) ? low : high;
    double last_move = INFINITY;
    while (high.gap != 0 && next_after(low.t) < high.t) {
        double t = latest.t - latest.gap / latest.slope;
        if (!(t >= low.t && t <= high.t && fabs(t - latest.t) < last_move / 2)) {
            t = low.t + (high.t / 2 - low.t / 2);
        }
        last_move = fabs(t - latest.t);
        t = cmr_min(cmr_max(t, next_after(low.t)), nextafter(high.t, -INFINITY));
        latest = cmr_cutter_sample(cutter, t);
        *(latest.side == side ? &low : &high) = latest;
    }
    return high;
}
