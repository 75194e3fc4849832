/* Its dense output is the quartic through five shorter steps, made while the step is open. */
#include "host.h"

#include "instance/instance.h"
#include "sketch.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_STEPS = 1000000 };

static int on_change(void *context, const cmr_change *change)
{
    host *h = context;
    if (h->event_count < MOST_EVENTS) {
        h->events[h->event_count] = *change;
    }
    return ++h->event_count == h->stop_at_event;
}

static void on_diagnostic(void *context, const cmr_diagnostic *diagnostic)
{
    host *h = context;
    h->warning_count += h->cell && diagnostic->severity == CMR_SEVERITY_WARNING ? 1 : 0;
    snprintf(h->message, sizeof h->message, "%s", diagnostic->text);
}

host *new_host(void)
{
    host *h = calloc(1, sizeof *h);
    if (!h) {
        abort();
    }
    return h;
}

void load(host *h, const char *format, ...)
{
    char sketch[4096];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(sketch, sizeof sketch, format, arguments);
    va_end(arguments);
    bool is_text = strncmp(sketch, "var ", 4) == 0;
    char *cellml = is_text ? NULL : sketch_to_cellml(sketch);
    const char *text = is_text ? sketch : cellml;
    cmr_load_options options = {.size = sizeof options,
                                .flags = CMR_LOAD_JACOBIAN | (is_text ? CMR_LOAD_TEXT : 0),
                                .context = h,
                                .on_diagnostic = on_diagnostic,
                                .supplied = &h->supplied,
                                .supplied_count = h->supplied ? 1 : 0};
    ASSERT_STATUS(h, cmr_model_load_memory(text, strlen(text), "sketch", &options, &h->model),
                  CMR_OK);
    free(cellml);
    h->state_count = cmr_model_describe(h->model)->state_count;
    h->options.size = sizeof h->options;
    h->options.context = h;
    h->options.on_change = on_change;
    h->options.on_diagnostic = on_diagnostic;
    ASSERT_STATUS(h, cmr_instance_new(h->model, &h->options, &h->cell), CMR_OK);
}

void finish(host *h)
{
    cmr_instance_free(h->cell);
    cmr_model_free(h->model);
    free(h);
}

static void runge_kutta(host *h, double t, double *y)
{
    static const double nodes[] = {0, 0.5, 0.5, 1};
    static const double weights[] = {1, 2, 2, 1};
    double width = t - h->t0;
    double rates[MOST_STATES] = {0};
    double sum[MOST_STATES] = {0};
    for (size_t stage = 0; stage < 4; stage++) {
        for (size_t i = 0; i < h->state_count; i++) {
            y[i] = h->y0[i] + nodes[stage] * width * rates[i];
        }
        cmr_rates(h->cell, stage == 3 ? t : h->t0 + nodes[stage] * width, y, rates);
        for (size_t i = 0; i < h->state_count; i++) {
            sum[i] += weights[stage] * rates[i];
        }
    }
    for (size_t i = 0; i < h->state_count; i++) {
        y[i] = h->y0[i] + width * (sum[i] / 6);
    }
}

static double sample_time(const host *h, size_t k)
{
    return k == 4 ? h->t1 : h->t0 + (h->t1 - h->t0) * (double)k / 4;
}

static int interpolate(void *context, double t, double *y)
{
    const host *h = context;
    if (h->flow) {
        h->flow(h->t0, h->y0, t, y);
        return 0;
    }
    memcpy(y, h->y0, h->state_count * sizeof *y);
    for (size_t k = 1; k < 5; k++) {
        double weight = 1;
        for (size_t j = 0; j < 5; j++) {
            double apart = sample_time(h, k) - sample_time(h, j);
            weight *= j == k ? 1 : (t - sample_time(h, j)) / apart;
        }
        if (!isfinite(weight)) { /* the step has too few times in it for a quartic */
            for (size_t i = 0; i < h->state_count; i++) {
                y[i] = h->y0[i] + (h->samples[4][i] - h->y0[i]) * (t - h->t0) / (h->t1 - h->t0);
            }
            return 0;
        }
        for (size_t i = 0; i < h->state_count; i++) {
            y[i] += weight * (h->samples[k][i] - h->y0[i]);
        }
    }
    return 0;
}

/* Between instants, every event function's state must keep the invariants of its header. */
static void check_invariants(const host *h)
{
    const cmr_instance *cell = h->cell;
    for (uint32_t i = 0; i < cell->table->function_count; i++) {
        if (!cmr_function_state_is_valid(cell->table, i, &cell->state.functions[i])) {
            ck_abort_msg("at time %.17g the state of function %u is not valid", h->t0, i);
        }
    }
}

static bool is_accurate(host *h, double t, const double *y, double end)
{
    double whole[MOST_STATES];
    double halves[MOST_STATES];
    h->t0 = t;
    memcpy(h->y0, y, h->state_count * sizeof *y);
    runge_kutta(h, end, whole);
    runge_kutta(h, t + (end - t) / 2, halves);
    h->t0 = t + (end - t) / 2;
    memcpy(h->y0, halves, h->state_count * sizeof *y);
    runge_kutta(h, end, halves);
    bool agree = true;
    for (size_t i = 0; i < h->state_count; i++) {
        agree = agree && fabs(whole[i] - halves[i]) <= h->tolerance * (1 + fabs(y[i]));
    }
    return agree;
}

/* 0 if it gives up. */
static double control_error(host *h, double t, const double *y, double stop)
{
    double width = fmin(h->t1 > h->t0 ? 8 * (h->t1 - h->t0) + 1e-9 * fabs(t) : stop - t, stop - t);
    while (!is_accurate(h, t, y, width == stop - t ? stop : t + width)) {
        width /= 2;
        if (width < 10 * DBL_EPSILON * fabs(t)) {
            return 0;
        }
    }
    return width;
}

static int step(void *context, double *t, double *y, double stop)
{
    host *h = context;
    double width = h->step > 0 ? h->step : stop - *t;
    check_invariants(h);
    if (h->tolerance > 0 && (width = control_error(h, *t, y, stop)) == 0) {
        return 1;
    }
    if (h->seed != 0) {
        width *= pow(10, -6 * pow(random_between(&h->seed, 0, 1), 3));
    }
    h->t0 = *t;
    h->t1 = width >= stop - *t ? stop : fmax(*t + width, nextafter(*t, stop));
    memcpy(h->y0, y, h->state_count * sizeof *y);
    for (size_t k = 1; !h->flow && k < 5; k++) {
        runge_kutta(h, sample_time(h, k), h->samples[k]);
    }
    if (h->flow) {
        h->flow(h->t0, h->y0, h->t1, h->samples[4]);
    }
    memcpy(y, h->samples[4], h->state_count * sizeof *y);
    *t = h->t1;
    return ++h->step_count > MOST_STEPS;
}

static int restart(void *context, double t, const double *y)
{
    (void)y;
    ((host *)context)->restarted_at = t;
    ((host *)context)->restart_count++;
    return 0;
}

cmr_integrator integrator_of(host *h)
{
    return (cmr_integrator){.size = sizeof(cmr_integrator),
                            .context = h,
                            .step = step,
                            .interpolate = interpolate,
                            .restart = restart};
}

cmr_status start(host *h, double t)
{
    h->t = t;
    h->event_count = 0;
    return cmr_start(h->cell, t, h->y);
}

cmr_status run(host *h, double end)
{
    if (h->depth == DRIVEN) {
        cmr_integrator integrator = integrator_of(h);
        return cmr_advance(h->cell, &integrator, &h->t, h->y, end, end);
    }
    while (h->t < end) {
        double stop = 0;
        cmr_status status = cmr_next_stop(h->cell, h->t, h->y, end, &stop);
        h->restart_count += status == CMR_RESTART ? 1 : 0;
        if (status == CMR_OK || status == CMR_RESTART) {
            status = step(h, &h->t, h->y, stop) != 0
                         ? CMR_ERROR_CALLBACK
                         : cmr_step_done(h->cell, &h->t, h->y,
                                         h->depth == OWN_LOOP ? interpolate : NULL, h);
        }
        if (status != CMR_OK && status != CMR_RESTART) {
            return status;
        }
    }
    return CMR_OK;
}

void choose_stepping(host *h, int stepping, double end)
{
    int kind = stepping / DEPTH_COUNT;
    h->depth = (depth)(stepping % DEPTH_COUNT);
    h->seed = kind < 2 ? 0 : (uint64_t)stepping;
    h->step = kind % 2 ? end / 36 : 0;
}

host *simulate(int stepping, uint64_t flags, double end, const char *sketch)
{
    host *h = new_host();
    h->options.flags = flags;
    load(h, "%s", sketch);
    choose_stepping(h, stepping, end);
    ASSERT_STATUS(h, start(h, 0), CMR_OK);
    ASSERT_STATUS(h, run(h, end), CMR_OK);
    return h;
}

host *start_adaptive(int how, double tolerance, double t, const char *model)
{
    host *h = new_host();
    h->options.flags = CMR_OBSERVE_SLIDING;
    load(h, "%s", model);
    h->depth = (depth)how;
    h->tolerance = tolerance;
    ASSERT_STATUS(h, start(h, t), CMR_OK);
    return h;
}

size_t variable(const host *h, const char *name)
{
    size_t found = CMR_NONE;
    ck_assert_int_eq(cmr_model_find(h->model, name, &found, NULL, NULL), CMR_OK);
    return found;
}

double value(host *h, const char *name)
{
    size_t wanted = variable(h, name);
    double result = NAN;
    ASSERT_STATUS(h, cmr_get(h->cell, h->t, h->y, &wanted, 1, &result), CMR_OK);
    return result;
}

bool changed_at(host *h, const char *name, const double *times, size_t count, double tolerance)
{
    size_t wanted = variable(h, name);
    size_t seen = 0;
    for (size_t i = 0; i < h->event_count && i < MOST_EVENTS; i++) {
        double time = h->events[i].time;
        if (h->events[i].variable != wanted) {
            continue;
        }
        if (seen >= count || !(fabs(time - times[seen]) <= tolerance)) {
            snprintf(h->message, sizeof h->message, "change %zu of %s is at %.17g, not %.17g",
                     seen + 1, name, time, seen < count ? times[seen] : INFINITY);
            return false;
        }
        seen++;
    }
    snprintf(h->message, sizeof h->message, "%s changed %zu times, not %zu", name, seen, count);
    return seen == count;
}
