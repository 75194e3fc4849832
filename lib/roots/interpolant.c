/* Samples the host's dense output at one more time than its degree needs: the last sample proves
 * the fit. Where none does, the span is halved. */
#include "roots/interpolant.h"

#include <string.h>

/* Each is near where the error of a fit through those before it is largest (Leja's order), and none
 * mirrors another, so that symmetry cannot fake a match. */
static const double fractions[CMR_MAX_DEGREE + 2] = {0,      1,      0.4713, 0.1951, 0.8194,
                                                     0.0734, 0.6557, 0.9356, 0.3187, 0.0261,
                                                     0.7411, 0.9783, 0.1311, 0.5621};

void cmr_interpolant_lay_out(cmr_interpolant *self, cmr_block_layout *layout)
{
    CMR_TAKE(layout, self->y0, self->length);
    CMR_TAKE(layout, self->y1, self->length);
    CMR_TAKE(layout, self->sample, self->length);
    CMR_TAKE(layout, self->rates0, self->state_count);
    CMR_TAKE(layout, self->rates1, self->state_count);
    CMR_TAKE(layout, self->fits, self->fit_count);
    CMR_TAKE(layout, self->fitted_states, self->fit_count);
    for (size_t i = 0; layout->block && i < self->fit_count; i++) {
        if (self->places[i] < self->state_count) {
            self->fitted_states[self->fitted_state_count++] = self->places[i];
        }
    }
}

static bool interpolate(const cmr_interpolant *self, double t, double *y)
{
    double h = self->t1 - self->t0;
    double s = (t - self->t0) / h;
    size_t first = self->interpolate ? self->state_count : 0;
    for (size_t i = first; i < self->length; i++) {
        y[i] = self->y0[i] + s * (self->y1[i] - self->y0[i]);
    }
    for (size_t i = 0; self->is_hermite && i < self->state_count; i++) {
        double rise = self->y1[i] - self->y0[i];
        double bend = (1 - s) * (h * self->rates0[i] - rise) - s * (h * self->rates1[i] - rise);
        y[i] += isfinite(bend) ? s * (1 - s) * bend : 0;
    }
    if (self->interpolate && self->interpolate(self->context, t, y) != 0) {
        return false;
    }
    bool finite = true;
    for (size_t i = 0; i < self->state_count; i++) {
        finite = finite && isfinite(y[i]);
    }
    return finite;
}

bool cmr_interpolant_vector(const cmr_interpolant *self, double t, double *y)
{
    if (t <= self->t0 || t >= self->t1) {
        memcpy(y, t >= self->t1 ? self->y1 : self->y0, self->length * sizeof *y);
        return true;
    }
    if (!interpolate(self, t, y)) {
        return false;
    }
    bool within_fit = self->is_fitted && t >= self->from && t <= self->to;
    for (size_t i = 0; within_fit && i < self->fit_count; i++) {
        y[self->places[i]] = cmr_interpolant_at(self, i, t).value;
    }
    return true;
}

bool cmr_interpolant_ranges(const cmr_interpolant *self, cmr_interval *ranges)
{
    if (self->is_fitted) {
        for (size_t i = 0; i < self->fit_count; i++) {
            ranges[i] = cmr_interpolant_enclose(self, i, self->from, self->to).value;
        }
        return true;
    }
    const double *distance = self->sample;
    if (self->interpolate && self->fitted_state_count > 0 &&
        self->bound(self->context, self->fitted_states, self->fitted_state_count, self->sample) !=
            0) {
        return false;
    }
    for (size_t i = 0; i < self->fit_count; i++) {
        size_t place = self->places[i];
        double first = self->y0[place];
        double last = self->y1[place];
        double stray = self->interpolate && place < self->state_count ? *distance++ : 0;
        stray = stray >= 0 ? stray : INFINITY;
        ranges[i] = (cmr_interval){cmr_min(first, last) - stray, cmr_max(first, last) + stray};
    }
    return true;
}

static double value_at(const cmr_interpolant *self, const cmr_polynomial *fit, double s)
{
    double value = fit->coefficients[self->degree];
    for (unsigned k = self->degree; k-- > 0;) {
        value = fit->coefficients[k] + (s - self->nodes[k]) * value;
    }
    return value;
}

static void set_ends(cmr_polynomial *fit, double first, double last)
{
    fit->coefficients[0] = first;
    fit->coefficients[1] = last - first;
    fit->last = last;
}

static bool fit_line(cmr_interpolant *self, bool is_straight)
{
    self->degree = 1;
    self->nodes[0] = 0;
    self->nodes[1] = 1;
    for (unsigned end = 0; end < 2; end++) {
        double t = end ? self->to : self->from;
        if (!(is_straight ? cmr_interpolant_vector : interpolate)(self, t, self->sample)) {
            return false;
        }
        for (size_t i = 0; i < self->fit_count; i++) {
            cmr_polynomial *fit = &self->fits[i];
            double value = self->sample[self->places[i]];
            set_ends(fit, end ? fit->coefficients[0] : value, value);
            fit->size = cmr_max(fabs(fit->coefficients[0]), fabs(value));
        }
    }
    return true;
}

/* How far the latest sample is from the fit, in units of what rounding explains. */
static double misfit(cmr_interpolant *self, double s)
{
    double spans_from_zero = cmr_max(fabs(self->from), fabs(self->to)) / (self->to - self->from);
    double worst = 0;
    for (size_t i = 0; i < self->fit_count; i++) {
        cmr_polynomial *fit = &self->fits[i];
        double value = self->sample[self->places[i]];
        double error = fabs(value - value_at(self, fit, s));
        fit->size = cmr_max(fit->size, fabs(value));
        double rounding =
            CMR_FIT_ROUNDINGS * fit->size + 2 * fabs(fit->coefficients[1]) * spans_from_zero;
        worst = cmr_max(worst, error / (DBL_EPSILON * rounding + DBL_MIN));
    }
    return worst;
}

static void raise_degree(cmr_interpolant *self, double s, double weight)
{
    for (size_t i = 0; i < self->fit_count; i++) {
        cmr_polynomial *fit = &self->fits[i];
        fit->coefficients[self->degree + 1] =
            (self->sample[self->places[i]] - value_at(self, fit, s)) / weight;
    }
    self->nodes[++self->degree] = s;
}

static bool fit_span(cmr_interpolant *self, double *error)
{
    bool is_straight = !self->interpolate && !self->is_hermite;
    *error = 0;
    if (!fit_line(self, is_straight)) {
        return false;
    }
    while (!is_straight) {
        double width = self->to - self->from;
        double t = self->from + fractions[self->degree + 1] * width;
        double s = (t - self->from) / width; /* where the rounded time really is */
        double weight = 1;
        for (unsigned k = 0; k <= self->degree; k++) {
            weight *= s - self->nodes[k];
        }
        if (weight == 0) { /* the span has too few times in it to tell more */
            *error = 0;
            break;
        }
        if (!interpolate(self, t, self->sample)) {
            return false;
        }
        *error = misfit(self, s);
        if (*error <= 1 || self->degree == CMR_MAX_DEGREE) {
            break;
        }
        raise_degree(self, s, weight);
    }
    return true;
}

/* Dense output may miss the ends of its step a little. The gap would hide a root. */
static void join_to_ends(cmr_interpolant *self)
{
    for (size_t i = 0; i < self->fit_count; i++) {
        cmr_polynomial *fit = &self->fits[i];
        size_t place = self->places[i];
        set_ends(fit, self->from == self->t0 ? self->y0[place] : fit->coefficients[0],
                 self->to == self->t1 ? self->y1[place] : fit->last);
    }
}

bool cmr_interpolant_fit(cmr_interpolant *self, double from)
{
    double width = self->is_fitted ? 2 * (self->to - self->from) : self->t1 - from;
    double earlier_error = INFINITY;
    self->is_fitted = false;
    self->from = from;
    for (unsigned halvings = 0;; halvings++) {
        double error = 0;
        self->to = width < self->t1 - from && from + width > from ? from + width : self->t1;
        if (!fit_span(self, &error)) {
            return false;
        }
        /* A small error that halving does not cure is the dense output's own noise. */
        if (error > 1 && error < CMR_FIT_NOISE && error > CMR_FIT_PROGRESS * earlier_error) {
            self->to = cmr_min(from + 2 * width, self->t1);
            if (!fit_span(self, &error)) {
                return false;
            }
            break;
        }
        if (error <= 1 || halvings == CMR_FIT_HALVINGS) {
            break;
        }
        earlier_error = error;
        width = (self->to - from) / 2;
    }
    join_to_ends(self);
    self->is_fitted = true;
    return true;
}

cmr_dual cmr_interpolant_at(const cmr_interpolant *self, size_t fit, double t)
{
    const double *coefficients = self->fits[fit].coefficients;
    double width = self->to - self->from;
    double s = (t - self->from) / width;
    cmr_dual at = {coefficients[self->degree], 0};
    for (unsigned k = self->degree; k-- > 0;) {
        at.slope = at.value + (s - self->nodes[k]) * at.slope;
        at.value = coefficients[k] + (s - self->nodes[k]) * at.value;
    }
    return (cmr_dual){t == self->to ? self->fits[fit].last : at.value, at.slope / width};
}

/* Expands about the middle, where the terms fall off fastest. */
cmr_interval_dual cmr_interpolant_enclose(const cmr_interpolant *self, size_t fit, double from,
                                          double to)
{
    const cmr_polynomial *polynomial = &self->fits[fit];
    double width = self->to - self->from;
    double low = (from - self->from) / width;
    double high = (to - self->from) / width;
    double middle = (low + high) / 2;
    double radius = (high - low) / 2;

    double terms[CMR_MAX_DEGREE + 1] = {0};
    double change = 0;
    terms[0] = polynomial->coefficients[0];
    for (unsigned k = 1; k <= self->degree; k++) {
        terms[k] = polynomial->coefficients[k];
        change += fabs(terms[k]);
    }
    if (change == 0) {
        return cmr_enclose_constant(terms[0]);
    }
    for (unsigned done = 0; done < self->degree; done++) {
        for (unsigned k = self->degree; k-- > done;) {
            terms[k] += (middle - self->nodes[k - done]) * terms[k + 1];
        }
    }
    double spread = 0;
    double turn = 0;
    for (unsigned k = self->degree; k > 1; k--) {
        spread = (spread + fabs(terms[k])) * radius;
        turn = (turn + k * fabs(terms[k])) * radius;
    }
    spread = (spread + fabs(terms[1])) * radius;
    spread += 8 * DBL_EPSILON *
              (fabs(polynomial->coefficients[0]) + cmr_min(1, 8 * high) * polynomial->size);
    turn += 8 * DBL_EPSILON * change;
    return (cmr_interval_dual){.value = {terms[0] - spread, terms[0] + spread},
                               .slope = {(terms[1] - turn) / width, (terms[1] + turn) / width}};
}
