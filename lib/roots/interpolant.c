/* Samples the host's interpolant at one more time than its degree needs: the last sample proves the
 * fit. Where none does, the span is halved. */
#include "roots/interpolant.h"

#include <string.h>

/* Each is near where the error of a fit through those before it is largest (Leja's order), and none
 * mirrors another, so that symmetry cannot fake a match. */
static const double fractions[CMR_MAX_DEGREE + 2] = {0,      1,      0.4713, 0.1951, 0.8194,
                                                     0.0734, 0.6557, 0.9356, 0.3187, 0.0261,
                                                     0.7411, 0.9783, 0.1311, 0.5621};

enum { MAX_HALVINGS = 40 };

void cmr_path_lay_out(cmr_path *path, const cmr_plan *plan, const cmr_scope *scope,
                      cmr_block_layout *room)
{
    path->plan = plan;
    path->state_count = cmr_state_count(plan->system);
    path->lane_count = scope->lane_count;
    path->length = plan->system->layout.guesses - 1;
    CMR_TAKE(room, path->y0, path->length);
    CMR_TAKE(room, path->y1, path->length);
    CMR_TAKE(room, path->sample, path->length);
    CMR_TAKE(room, path->rates0, path->state_count);
    CMR_TAKE(room, path->rates1, path->state_count);
    CMR_TAKE(room, path->lanes, path->lane_count);
    CMR_TAKE(room, path->lane_states, path->lane_count);
    for (size_t i = 0; room->block && i < path->lane_count; i++) {
        if (plan->lanes[i] <= path->state_count) {
            path->lane_states[path->lane_state_count++] = plan->lanes[i] - 1;
        }
    }
}

static size_t place_of(const cmr_path *path, size_t lane)
{
    return path->plan->lanes[lane] - 1;
}

static bool interpolate(const cmr_path *path, double t, double *y)
{
    double h = path->t1 - path->t0;
    double s = (t - path->t0) / h;
    size_t first = path->interpolate ? path->state_count : 0;
    for (size_t i = first; i < path->length; i++) {
        y[i] = path->y0[i] + s * (path->y1[i] - path->y0[i]);
    }
    for (size_t i = 0; path->is_hermite && i < path->state_count; i++) {
        double rise = path->y1[i] - path->y0[i];
        double bend = (1 - s) * (h * path->rates0[i] - rise) - s * (h * path->rates1[i] - rise);
        y[i] += isfinite(bend) ? s * (1 - s) * bend : 0;
    }
    if (path->interpolate && path->interpolate(path->context, t, y) != 0) {
        return false;
    }
    bool finite = true;
    for (size_t i = 0; i < path->state_count; i++) {
        finite = finite && isfinite(y[i]);
    }
    return finite;
}

bool cmr_path_state(const cmr_path *path, double t, double *y)
{
    if (t <= path->t0 || t >= path->t1) {
        memcpy(y, t >= path->t1 ? path->y1 : path->y0, path->length * sizeof *y);
        return true;
    }
    if (!interpolate(path, t, y)) {
        return false;
    }
    bool within_fit = path->is_fitted && t >= path->from && t <= path->to;
    for (size_t i = 0; within_fit && i < path->lane_count; i++) {
        y[place_of(path, i)] = cmr_path_at(path, i, t).value;
    }
    return true;
}

bool cmr_path_reach(const cmr_path *path, cmr_interval *ranges)
{
    if (path->is_fitted) {
        for (size_t i = 0; i < path->lane_count; i++) {
            ranges[i] = cmr_path_enclose(path, i, path->from, path->to).value;
        }
        return true;
    }
    const double *distance = path->sample;
    if (path->interpolate && path->lane_state_count > 0 &&
        path->bound(path->context, path->lane_states, path->lane_state_count, path->sample) != 0) {
        return false;
    }
    for (size_t i = 0; i < path->lane_count; i++) {
        size_t place = place_of(path, i);
        double first = path->y0[place];
        double last = path->y1[place];
        double stray = path->interpolate && place < path->state_count ? *distance++ : 0;
        stray = stray >= 0 ? stray : INFINITY;
        ranges[i] = (cmr_interval){cmr_min(first, last) - stray, cmr_max(first, last) + stray};
    }
    return true;
}

static double value_at(const cmr_path *path, const cmr_lane *lane, double s)
{
    double value = lane->coefficients[path->degree];
    for (unsigned k = path->degree; k-- > 0;) {
        value = lane->coefficients[k] + (s - path->nodes[k]) * value;
    }
    return value;
}

static void set_ends(cmr_lane *lane, double first, double last)
{
    lane->coefficients[0] = first;
    lane->coefficients[1] = last - first;
    lane->last = last;
}

static bool fit_line(cmr_path *path, bool is_straight)
{
    path->degree = 1;
    path->nodes[0] = 0;
    path->nodes[1] = 1;
    for (unsigned end = 0; end < 2; end++) {
        double t = end ? path->to : path->from;
        if (!(is_straight ? cmr_path_state : interpolate)(path, t, path->sample)) {
            return false;
        }
        for (size_t i = 0; i < path->lane_count; i++) {
            cmr_lane *lane = &path->lanes[i];
            double value = path->sample[place_of(path, i)];
            set_ends(lane, end ? lane->coefficients[0] : value, value);
            lane->size = cmr_max(fabs(lane->coefficients[0]), fabs(value));
        }
    }
    return true;
}

/* How far the latest sample is from the fit, in units of what rounding explains. */
static double misfit(cmr_path *path, double s)
{
    double spans_from_zero = cmr_max(fabs(path->from), fabs(path->to)) / (path->to - path->from);
    double worst = 0;
    for (size_t i = 0; i < path->lane_count; i++) {
        cmr_lane *lane = &path->lanes[i];
        double value = path->sample[place_of(path, i)];
        double error = fabs(value - value_at(path, lane, s));
        lane->size = cmr_max(lane->size, fabs(value));
        double rounding = 64 * lane->size + 2 * fabs(lane->coefficients[1]) * spans_from_zero;
        worst = cmr_max(worst, error / (DBL_EPSILON * rounding + DBL_MIN));
    }
    return worst;
}

static void raise_degree(cmr_path *path, double s, double weight)
{
    for (size_t i = 0; i < path->lane_count; i++) {
        cmr_lane *lane = &path->lanes[i];
        lane->coefficients[path->degree + 1] =
            (path->sample[place_of(path, i)] - value_at(path, lane, s)) / weight;
    }
    path->nodes[++path->degree] = s;
}

static bool fit_span(cmr_path *path, double *error)
{
    bool is_straight = !path->interpolate && !path->is_hermite;
    *error = 0;
    if (!fit_line(path, is_straight)) {
        return false;
    }
    while (!is_straight) {
        double width = path->to - path->from;
        double t = path->from + fractions[path->degree + 1] * width;
        double s = (t - path->from) / width; /* where the rounded time really is */
        double weight = 1;
        for (unsigned k = 0; k <= path->degree; k++) {
            weight *= s - path->nodes[k];
        }
        if (weight == 0) { /* the span has too few times in it to tell more */
            *error = 0;
            break;
        }
        if (!interpolate(path, t, path->sample)) {
            return false;
        }
        *error = misfit(path, s);
        if (*error <= 1 || path->degree == CMR_MAX_DEGREE) {
            break;
        }
        raise_degree(path, s, weight);
    }
    return true;
}

/* Dense output may miss the ends of its step a little. The gap would hide a root. */
static void join_neighbours(cmr_path *path)
{
    for (size_t i = 0; i < path->lane_count; i++) {
        cmr_lane *lane = &path->lanes[i];
        size_t place = place_of(path, i);
        set_ends(lane, path->from == path->t0 ? path->y0[place] : lane->coefficients[0],
                 path->to == path->t1 ? path->y1[place] : lane->last);
    }
}

bool cmr_path_fit(cmr_path *path, double from)
{
    double width = path->is_fitted ? 2 * (path->to - path->from) : path->t1 - from;
    double earlier_error = INFINITY;
    path->is_fitted = false;
    path->from = from;
    for (unsigned halvings = 0;; halvings++) {
        double error = 0;
        path->to = width < path->t1 - from && from + width > from ? from + width : path->t1;
        if (!fit_span(path, &error)) {
            return false;
        }
        /* A small error that halving does not cure is the interpolant's own noise. */
        bool is_noise = error < 1e10 && error > 0.7 * earlier_error;
        if (error <= 1 || is_noise || halvings == MAX_HALVINGS) {
            break;
        }
        earlier_error = error;
        width = (path->to - from) / 2;
    }
    join_neighbours(path);
    path->is_fitted = true;
    return true;
}

cmr_dual cmr_path_at(const cmr_path *path, size_t lane, double t)
{
    const double *coefficients = path->lanes[lane].coefficients;
    double width = path->to - path->from;
    double s = (t - path->from) / width;
    cmr_dual at = {coefficients[path->degree], 0};
    for (unsigned k = path->degree; k-- > 0;) {
        at.slope = at.value + (s - path->nodes[k]) * at.slope;
        at.value = coefficients[k] + (s - path->nodes[k]) * at.value;
    }
    return (cmr_dual){t == path->to ? path->lanes[lane].last : at.value, at.slope / width};
}

/* Expands about the middle, where the terms fall off fastest. */
cmr_interval_dual cmr_path_enclose(const cmr_path *path, size_t lane, double from, double to)
{
    const cmr_lane *fit = &path->lanes[lane];
    double width = path->to - path->from;
    double low = (from - path->from) / width;
    double high = (to - path->from) / width;
    double middle = (low + high) / 2;
    double radius = (high - low) / 2;

    double terms[CMR_MAX_DEGREE + 1] = {0};
    double change = 0;
    terms[0] = fit->coefficients[0];
    for (unsigned k = 1; k <= path->degree; k++) {
        terms[k] = fit->coefficients[k];
        change += fabs(terms[k]);
    }
    if (change == 0) {
        return cmr_enclose_constant(terms[0]);
    }
    for (unsigned done = 0; done < path->degree; done++) {
        for (unsigned k = path->degree; k-- > done;) {
            terms[k] += (middle - path->nodes[k - done]) * terms[k + 1];
        }
    }
    double reach = 0;
    double turn = 0;
    for (unsigned k = path->degree; k > 1; k--) {
        reach = (reach + fabs(terms[k])) * radius;
        turn = (turn + k * fabs(terms[k])) * radius;
    }
    reach = (reach + fabs(terms[1])) * radius;
    reach += 8 * DBL_EPSILON * (fabs(fit->coefficients[0]) + cmr_min(1, 8 * high) * fit->size);
    turn += 8 * DBL_EPSILON * change;
    return (cmr_interval_dual){.value = {terms[0] - reach, terms[0] + reach},
                               .slope = {(terms[1] - turn) / width, (terms[1] + turn) / width}};
}
