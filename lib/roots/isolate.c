/* A subinterval is halved until its bounds decide it, and the next begins twice as wide.
 *
 * Where large terms cancel, as in x - y for twin states or beside the pole of 1 / (x x - 2 x + 1),
 * that would take millions of subintervals. So bounds that fail spend the budget, and once it is
 * gone, a subinterval that they cannot decide passes if it looks simple. */
#include "roots/isolate.h"

#include "roots/refine.h"
#include "roots/zero_test.h"

static bool is_smooth(cmr_interval_dual bounds)
{
    return !bounds.may_be_nan && !bounds.may_jump;
}

/* From each end, the value can move no faster than its slope allows. */
static cmr_interval narrow_by_slope(const cmr_isolator *self, cmr_interval_dual bounds)
{
    double half = (self->right.t - self->left.t) / 2;
    double fall = cmr_max(-bounds.slope.low, 0) * half;
    double rise = cmr_max(bounds.slope.high, 0) * half;
    double low = cmr_min(self->left.value - fall, self->right.value - rise);
    double high = cmr_max(self->left.value + rise, self->right.value + fall);
    if (!(low <= high)) {
        return bounds.value;
    }
    return (cmr_interval){cmr_min(cmr_max(low, bounds.value.low), bounds.value.high),
                          cmr_max(cmr_min(high, bounds.value.high), bounds.value.low)};
}

/* Sets the shape that the bounds suggest, and tells whether they prove it. */
static bool is_proved(cmr_isolator *self, const cmr_enclosure *enclosure)
{
    cmr_interval_dual bounds = enclosure->g;
    self->shape = CMR_ROOT_FREE;
    if (cmr_proved_side(enclosure, self->needs_side) != 0) {
        return true;
    }
    if (!is_smooth(bounds)) {
        self->shape = CMR_SINGULAR;
        return false;
    }
    cmr_interval value = narrow_by_slope(self, bounds);
    double clearance = cmr_max(value.low, -value.high);
    if (clearance > cmr_max(CMR_HYSTERESIS * enclosure->tolerance, self->hysteresis) &&
        clearance > cmr_noise(self->g, self->left.t)) {
        return true;
    }
    self->shape = CMR_MONOTONE;
    double tolerance = cmr_max(cmr_min(self->left.tolerance, self->right.tolerance), DBL_MIN);
    if (bounds.slope.low >= 0 || bounds.slope.high <= 0 ||
        cmr_magnitude(value) <= cmr_max(tolerance, self->hysteresis)) {
        return true;
    }
    /* Bounds that are hardly wider than those of a single time cannot be improved by cutting. */
    double noise = cmr_noise(self->g, self->left.t);
    return isfinite(noise) && cmr_width(value) <= CMR_HYSTERESIS * noise;
}

/* Bounds that shrink in step with their interval show that no term has a finer feature. */
static bool shrinks_evenly(const cmr_isolator *self, cmr_interval slope, double noise)
{
    double from = self->left.t;
    double width = (self->right.t - from) / CMR_EVEN_PARTS;
    double share = cmr_width(slope) / CMR_EVEN_PARTS;
    for (unsigned k = 0; k < CMR_EVEN_PARTS; k++) {
        cmr_interval_dual part = cmr_bounds_over(self->g, from + k * width, from + (k + 1) * width);
        double spread = cmr_width(part.slope);
        if (!(spread >= share / CMR_EVEN_FACTOR && spread <= share * CMR_EVEN_FACTOR / 2 + noise)) {
            return false;
        }
    }
    return true;
}

/* Whether the cubic through the ends finds the middle, and turns once at most. Slopes are per
 * subinterval here. */
static bool fits_a_simple_cubic(const cmr_isolator *self, const cmr_sample *middle, double noise)
{
    double width = self->right.t - self->left.t;
    double first = self->left.slope * width;
    double last = self->right.slope * width;
    double rise = self->right.value - self->left.value;
    double error = fabs(middle->value - (self->left.value + rise / 2 + (first - last) / 8)) +
                   fabs(middle->slope * width - (1.5 * rise - (first + last) / 4));
    double change = cmr_max(fabs(rise), cmr_max(fabs(first), fabs(last)));
    if (!isfinite(error) || error > CMR_SAMPLE_AGREEMENT * change + noise) {
        return false;
    }
    double bend = 3 * (first + last - 2 * rise);
    double vertex = (bend + first - last) / (2 * bend);
    double slowest = first - bend * vertex * vertex;
    return change <= noise || !(vertex > 0 && vertex < 1) || first * last < 0 ||
           copysign(1, first + last) * slowest > error;
}

static bool looks_simple(cmr_isolator *self, cmr_interval_dual bounds, double halfway)
{
    const cmr_sample *left = &self->left;
    const cmr_sample *right = &self->right;
    if (!is_smooth(cmr_bounds_over(self->g, left->t, left->t)) &&
        !is_smooth(cmr_bounds_over(self->g, right->t, right->t))) {
        return true; /* rounding hides it at both ends */
    }
    cmr_sample middle = cmr_sample_at(self->g, halfway);
    if (!isfinite(middle.value)) {
        return cmr_is_same(middle.value, left->value) && cmr_is_same(middle.value, right->value);
    }
    cmr_interval_dual noise = cmr_bounds_over(self->g, halfway, halfway);
    double slope_noise = cmr_width(noise.slope);
    double value_noise = cmr_width(noise.value) + slope_noise * (right->t - left->t);
    self->shape = CMR_MONOTONE;
    return is_smooth(noise) && fits_a_simple_cubic(self, &middle, CMR_HYSTERESIS * value_noise) &&
           (!is_smooth(bounds) || shrinks_evenly(self, bounds.slope, slope_noise));
}

static bool has_turning_point(const cmr_isolator *self)
{
    return cmr_side_of(self->left.slope, 0) * cmr_side_of(self->right.slope, 0) < 0;
}

/* Work that gets somewhere is no sign of cancellation. */
static void refund(cmr_isolator *self, bool was_cut)
{
    double turn = fabs(self->left.slope - self->right.slope) * (self->right.t - self->left.t);
    if (has_turning_point(self) && turn > CMR_REAL_TURN * fabs(self->left.value)) {
        self->spent = 0;
    } else if (!was_cut && self->spent > 0) {
        self->spent--;
    }
}

static void cut(cmr_isolator *self)
{
    double from = self->left.t;
    double to = cmr_min(cmr_max(from + self->width, nextafter(from, INFINITY)), self->end);
    for (bool was_cut = false;; was_cut = true) {
        self->right = cmr_sample_at(self->g, to);
        cmr_enclosure enclosure = self->g->enclose(self->g->context, from, to);
        if (is_proved(self, &enclosure)) {
            refund(self, was_cut);
            break;
        }
        bool is_spent = self->spent == self->budget;
        self->spent += is_spent ? 0 : 1;
        double middle = cmr_middle(from, to, self->end);
        if (isnan(middle)) {
            break;
        }
        if (is_spent && looks_simple(self, enclosure.g, middle)) {
            self->is_unproved = true;
            break;
        }
        to = middle;
    }
    self->width = 2 * (to - from);
}

static bool has_turned(const void *left, const cmr_sample *sample)
{
    return cmr_side_of(sample->slope, 0) != cmr_side_of(((const cmr_sample *)left)->slope, 0);
}

static bool has_changed_side(const void *left, const cmr_sample *sample)
{
    return !cmr_is_same(sample->side, ((const cmr_sample *)left)->side);
}

static void cut_short(cmr_isolator *self, cmr_sample_test holds)
{
    self->rest = self->right;
    self->right = cmr_bisect(self->g, self->left.t, self->right, holds, &self->left);
    self->has_rest = self->right.t < self->rest.t;
}

void cmr_isolator_start(cmr_isolator *isolator, double from)
{
    isolator->right = cmr_sample_at(isolator->g, from);
    isolator->left = isolator->right;
    isolator->width = isolator->end - from;
    isolator->has_rest = false;
}

bool cmr_isolator_next(cmr_isolator *isolator)
{
    if (isolator->right.t >= isolator->end) {
        return false;
    }
    isolator->left = isolator->right;
    isolator->count++;
    if (isolator->has_rest) {
        isolator->right = isolator->rest;
        isolator->has_rest = false;
        return true;
    }
    cut(isolator);
    if (isolator->shape == CMR_MONOTONE && has_turning_point(isolator)) {
        cut_short(isolator, has_turned);
    } else if (isolator->shape == CMR_SINGULAR &&
               has_changed_side(&isolator->left, &isolator->right)) {
        cut_short(isolator, has_changed_side);
    }
    return true;
}
