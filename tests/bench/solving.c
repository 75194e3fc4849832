/* Runs under CVODE, with the library's event handling and without. */
#define _POSIX_C_SOURCE 200809L
#include "subject.h"

#include <cellml_reset_cvode.h>
#include <time.h>

/* Runs from the start through the times given, and keeps one state at each if `samples` is set. */
static int advance(subject *s, const cmr_integrator *integrator, double *y, const double *times,
                   size_t count, size_t state, double *samples)
{
    double t = 0;
    int status = ours_start(s, y);
    for (size_t i = 0; i < count && status == CMR_OK; i++) {
        status = cmr_advance(s->cell, integrator, &t, y, times[i], times[count - 1]);
        if (samples) {
            samples[i] = y[state];
        }
    }
    return status;
}

int ours_cvode(subject *s, double rtol, double atol, double *y, const double *times, size_t count,
               size_t state, double *samples)
{
    cmr_cvode *cvode = NULL;
    int failed = cmr_cvode_new(s->model, s->cell, rtol, atol, &cvode) ||
                 advance(s, cmr_cvode_integrator(cvode), y, times, count, state, samples);
    cmr_cvode_free(cvode);
    return failed;
}

/* What the library asked of the integrator in one step. */
typedef struct order {
    double stop;
    double restarts; /* 1 or 0 */
    double clock;    /* in nanoseconds */
} order;

typedef struct recorder {
    const cmr_integrator *real;
    order *orders;
    size_t count, room;
    bool restarted;
} recorder;

static double nanoseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return 1e9 * (double)now.tv_sec + (double)now.tv_nsec;
}

static int record_restart(void *context, double t, const double *y)
{
    recorder *r = context;
    r->restarted = true;
    return r->real->restart(r->real->context, t, y);
}

static int record_step(void *context, double *t, double *y, double stop)
{
    recorder *r = context;
    if (r->count == r->room) {
        return 1;
    }
    r->orders[r->count++] = (order){stop, r->restarted, nanoseconds()};
    r->restarted = false;
    return r->real->step(r->real->context, t, y, stop);
}

static int pass_interpolation(void *context, double t, double *y)
{
    const recorder *r = context;
    return r->real->interpolate(r->real->context, t, y);
}

static int pass_bound(void *context, const size_t *states, size_t count, double *distances)
{
    const recorder *r = context;
    return r->real->bound(r->real->context, states, count, distances);
}

/* CVODE on bare rates, told the stops of the stimulus: nothing looks at its steps. */
static int obey(subject *s, recorder *r, double *y, const order *orders, size_t count)
{
    double t = 0;
    int failed = cmr_initialize(s->cell, t, y) != CMR_OK;
    for (size_t i = 0; i < count && !failed; i++) {
        failed = orders[i].restarts != 0 && record_restart(r, t, y);
        while (!failed && t < orders[i].stop) {
            failed = record_step(r, &t, y, orders[i].stop);
        }
    }
    return failed;
}

/* Runs to `end`, or on bare rates through the orders given, and notes each step in `log`.
 * `*count` is the room there, and then the count. */
int ours_record(subject *s, double rtol, double atol, double *y, double end, const order *orders,
                size_t order_count, order *log, size_t *count)
{
    cmr_cvode *cvode = NULL;
    int failed = cmr_cvode_new(s->model, s->cell, rtol, atol, &cvode);
    recorder r = {.real = cmr_cvode_integrator(cvode), .orders = log, .room = *count};
    cmr_integrator spy = {.size = sizeof spy,
                          .context = &r,
                          .step = record_step,
                          .interpolate = pass_interpolation,
                          .restart = record_restart,
                          .bound = pass_bound};
    failed = failed ||
             (orders ? obey(s, &r, y, orders, order_count) : advance(s, &spy, y, &end, 1, 0, NULL));
    cmr_cvode_free(cvode);
    *count = r.count;
    return failed;
}
